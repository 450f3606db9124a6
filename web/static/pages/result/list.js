import { download, get } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { t } from "../../core/words.js";
import { choiceField, dateField, textField } from "../../forms/inputs.js";
import { menu } from "../../ui/menu.js";
import { pagedList } from "../../ui/paged.js";
import { button, empty, heading, perform } from "../../ui/widgets.js";
import { resultRow } from "./row.js";

const TYPING_PAUSE_MS = 200;
const STATES = [
  ["", t("All current results")],
  ["unapproved", t("Not approved")],
  ["approved", t("Approved")],
  ["failed", t("Check failed")],
  ["passed", t("Checks passed")],
  ["withdrawn", t("Withdrawn")],
];

export async function show(page) {
  const { query } = page;
  const { methods } = await get("/methods");
  const methodChoices = [["", t("Every method")], ...methods.map((each) => [String(each.id), each.method.name])];
  const fields = {
    search: textField(t("Search"), {
      value: query.search,
      bare: true,
      maxLength: 200,
      placeholder: t("Sample, batch or operator"),
    }),
    state: choiceField(t("Show"), STATES, { value: query.state }),
    method_id: choiceField(t("Method"), methodChoices, { value: query.method_id }),
    role: choiceField(
      t("Kind of run"),
      [
        ["", t("Samples and controls")],
        ["sample", t("Samples only")],
      ],
      { value: query.role },
    ),
    since: dateField(t("From"), query.since),
    until: dateField(t("Until"), query.until),
  };
  const wanted = () => Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, field.read()]));
  const nothing = () =>
    empty(
      "report",
      Object.values(wanted()).some(Boolean) ? t("No result matches.") : t("Results appear here as a batch runs."),
    );
  const list = pagedList("/results", "results", resultRow, nothing);

  const { search, ...filters } = fields;
  const inUse = () => Object.values(filters).some((field) => field.read());
  const panel = h(
    "section.card",
    { hidden: !inUse() },
    h(
      "div.fields",
      Object.values(filters).map((field) => field.element),
    ),
  );
  let timer;
  function changed() {
    clearTimeout(timer);
    page.keepQuery(wanted());
    filter.ariaPressed = String(inUse());
    timer = setTimeout(() => perform(h("span"), () => list.load(wanted())), TYPING_PAUSE_MS);
  }
  for (const { input } of Object.values(fields)) input.addEventListener("input", changed);

  const filter = button(t("Filter"), () => (panel.hidden = !panel.hidden), {
    symbol: "filter",
    "aria-pressed": String(inUse()),
  });
  const exports = [
    ["download", t("Table as XLSX"), () => download("/results.xlsx", wanted())],
    ["download", t("Table as CSV"), () => download("/results.csv", wanted())],
  ];
  await list.load(wanted());
  list.follow(page.signal);
  const exporting = button(t("Export"), () => menu(t("Export the results that match"), exports), {
    symbol: "download",
  });
  return [heading(t("Results"), { actions: [search.element, filter, exporting] }), panel, list.element];
}
