// The column that is fitted: a change of it, a correction of its name or limit, and its history.
import { get, send } from "../../core/api.js";
import { h, region } from "../../core/dom.js";
import { moment } from "../../core/format.js";
import { Problem } from "../../core/http.js";
import { pageSignal, reload } from "../../core/router.js";
import { everyFewPolls, pollNow } from "../../core/status.js";
import { t } from "../../core/words.js";
import { draftDialog } from "../../editing/draft.js";
import { formOf } from "../../forms/following.js";
import { numberField, reasonField, textField } from "../../forms/inputs.js";
import { limitWords } from "../../ui/column.js";
import { dialog } from "../../ui/dialog.js";
import { pagedList } from "../../ui/paged.js";
import { toast } from "../../ui/toast.js";
import { badge, button, details, empty, iconButton, row, rows } from "../../ui/widgets.js";

/** @typedef {import("../../ui/column.js").Column} Column */
/** @typedef {{id: number, event: keyof typeof EVENTS, at: string, user: string, reason: string}} Event */
/** @typedef {Column & Event} Entry */
/** @typedef {Column & {id: number, confirmed: boolean}} Latest */

const LIMITS = { type: "number", minimum: 20, maximum: 500 };
const UNKNOWN = { id: 0, name: "", max_c: null, confirmed: true };
const EVENTS = { change: t("Column changed"), correction: t("Column corrected"), restore: t("Records restored") };

/** @returns {Promise<HTMLElement>} */
export async function fittedColumn() {
  const [element, signal] = [h("div"), pageSignal()];
  const draw = region(element, columnRow);
  const refresh = async () => draw((await get("/column-history", { limit: 1 })).entries[0] ?? UNKNOWN);
  await refresh();
  everyFewPolls(refresh, signal);
  return element;
}

/** @param {Latest} column */
function columnRow(column) {
  const label = column.confirmed ? t("Name and limit") : t("Confirm");
  const line = row({
    title: column.name ? t("Column: {name}", { name: column.name }) : t("Unnamed column"),
    detail: h(
      "span.badges",
      column.max_c === null ? badge(limitWords(column), "warn", "warning") : details(limitWords(column)),
      !column.confirmed && badge(t("Not confirmed"), "warn"),
    ),
    tools: [
      button(label, () => correctColumn(column), { symbol: "edit", needs: "operator" }),
      iconButton("clock", t("History of the column"), showHistory, { kind: "bare" }),
    ],
    kind: "fitted-column",
  });
  return rows(line);
}

export function changeColumn() {
  const text = t("Every stored calibration lapses, so the next batch of each method calibrates again.");
  const { form, reason, body } = columnForm(UNKNOWN, text);
  async function onSubmit() {
    await send("POST", "/column-change", { ...form.read(), reason: reason.read() });
    await saved(t("The change of column has been recorded."));
  }
  return dialog({ title: t("Record a change of column"), body, submit: t("Save"), onSubmit });
}

/** @param {Latest} column */
function correctColumn(column) {
  const text = t(
    "Calibrations stand, and earlier runs keep the name that they have. For another column, use New column.",
  );
  const { form, reason, body } = columnForm(column, text);
  /** @type {import("../../editing/draft.js").Write} */
  async function write(patch, stored) {
    // One column's limit must never be merged onto the next.
    /** @type {{entries: Entry[]}} */
    const { entries } = await get("/column-history");
    if (entries.some(({ id, event }) => id > column.id && event === "change"))
      throw new Problem(t("Another column has been fitted meanwhile. Close this, and look at it."));
    await send("PATCH", "/column", { ...patch, reason: reason.read() }, stored);
  }
  return draftDialog({ path: "/column", pick: nameAndLimit }, form, nameAndLimit(column), {
    title: t("The column that is fitted"),
    body,
    submit: t("Save"),
    onSubmit: (save) => save(write).then(() => saved(t("Saved."))),
  });
}

/** @param {Column} column */
const nameAndLimit = ({ name, max_c }) => ({ name, max_c });

/**
 * @param {Column} column
 * @param {string} text
 */
function columnForm(column, text) {
  const name = { maxLength: 200, description: t("It is printed on reports.") };
  const limit = { limits: LIMITS, description: t("If it is left empty, no limit protects the column.") };
  const form = formOf(
    {
      name: (value) => textField(t("Name of the column"), { ...name, value }),
      max_c: (value) => numberField(t("Highest temperature, °C"), { ...limit, value }),
    },
    nameAndLimit(column),
  );
  const reason = reasonField({ required: false });
  const body = [
    h("p", text, " ", t("A run that RetroGC would heat above the new limit is stopped.")),
    h("div.fields", form.controls.name.element, form.controls.max_c.element, reason.element),
  ];
  return { form, reason, body };
}

/** @param {string} message */
function saved(message) {
  toast(message);
  pollNow();
  return reload();
}

async function showHistory() {
  const list = pagedList("/column-history", "entries", entryRow, () => empty("list", t("None yet.")));
  await list.load();
  return dialog({ title: t("History of the column"), body: list.element, wide: true });
}

/** @param {Entry} entry */
function entryRow(entry) {
  return row({
    title: entry.name || t("Unnamed column"),
    detail: details(limitWords(entry), EVENTS[entry.event], entry.user, entry.reason),
    end: h("small.figure", moment(entry.at)),
  });
}
