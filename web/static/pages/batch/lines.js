// The form of one line of a batch, and the dialogs that use it.
import { fill, h } from "../../core/dom.js";
import { Problem } from "../../core/http.js";
import { runTitle } from "../../core/states.js";
import { instrument } from "../../core/status.js";
import { t } from "../../core/words.js";
import { draftDialog, saveChange } from "../../editing/draft.js";
import { followEach, following, formOf, watchUse } from "../../forms/following.js";
import { objectForm } from "../../forms/form.js";
import { choiceField, numberField, reasonField, switchField, textField, TYPED_INTO } from "../../forms/inputs.js";
import { narrowed, resolved } from "../../forms/schema.js";
import { dialog } from "../../ui/dialog.js";
import { notice } from "../../ui/widgets.js";
import { lineChange, lineOf, storedLine } from "../run/entries.js";
import { LINE_COLUMNS, queuedLineOf, storedQueuedLine } from "./columns.js";
import { materialChoice } from "./material.js";

const OF_ONE_TRACE = ["edits", "peak_names", "accepted_peaks"].flatMap((name) => [name, `second_${name}`]);

export const isUnmade = (run) => ["queued", "skipped"].includes(run.state);

function columnsForm({ tray = "", injections = 1, comment = "" }) {
  const text = ({ title, maxLength }) => (value) => textField(title, { value, maxLength });
  const limits = LINE_COLUMNS.injections;
  const count = (value) => numberField(limits.title, { value, limits, required: true });
  const makers = { tray: text(LINE_COLUMNS.tray), injections: count, comment: text(LINE_COLUMNS.comment) };
  return formOf(makers, { tray, injections, comment });
}

/**
 * Gives {element, schema, read, follow}, and `read` a Line. A `typed` run has its table of peaks, and no trace.
 * One `withVial` is still to be injected, and has a place in the tray and a material too.
 */
export function lineForm({ roles, method, materials = [] }, line, { typed = false, withVial = false } = {}) {
  const schemas = Object.entries(roles).map(([name, role]) => [name, role.label, resolved(role.schema)]);
  const offered = schemas.filter(([, , schema]) => !typed || schema.properties.peaks);
  const role = choiceField(t("Kind of run"), offered, { value: line.role });
  const vials = withVial && instrument.status?.control?.simulator?.vials[method.method.standard];
  const vialChoices = vials && [["", t("As the line says")], ...vials.map((name) => [name, name])];
  const vial = vials && following((value) => choiceField(t("Simulated vial"), vialChoices, { value }), line.vial);
  const element = h("div.stack");
  const inUse = watchUse(element);
  const columns = withVial && columnsForm(line);
  let form, material;
  let typedSoFar = {};

  function chooseMaterial(id) {
    for (const [name, control] of form.controls) typedSoFar[name] = peeked(control) ?? typedSoFar[name];
    line = { ...line, material_id: id, expired_reason: "" };
    build();
    element.dispatchEvent(new Event("input"));
  }

  function build() {
    const [, , whole] = offered.find(([name]) => name === role.read());
    const fitting = withVial ? materials.filter((each) => each.role === role.read()) : [];
    material = (fitting.length > 0 || line.material_id > 0) && materialChoice(fitting, line, whole, chooseMaterial);
    const given = material?.chosen?.fields ?? {};
    // Only a trace that has been recorded can have had its range changed.
    const schema = narrowed(whole, (_, name) =>
      name === "range_changes" ? !typed && !withVial : !(name in given) && (typed || name !== "peaks"),
    );
    const fits = (name, value) =>
      OF_ONE_TRACE.includes(name) ||
      (typeof value === "object") === ["object", "array"].includes(whole.properties[name]?.type);
    const known = Object.entries(line.fields).filter(
      ([name]) => name in whole.properties || OF_ONE_TRACE.includes(name),
    );
    const fields = Object.fromEntries(known.filter(([name, value]) => role.read() === line.role || fits(name, value)));
    if (form) fields.name = form.controls.get("name").read() || material?.chosen?.name;
    const kept = Object.entries(typedSoFar).filter(([name, value]) => name !== "name" && value !== undefined);
    form = objectForm(schema, { ...fields, ...Object.fromEntries(kept), ...given }, { compounds: method.compounds });
    fill(element, material && material.element, form.element);
    if (line.id) form.element.append(role.element);
    else form.element.prepend(role.element);
    if (columns) form.element.append(...Object.values(columns.controls).map((each) => each.element));
    if (vial) form.element.append(vial.element);
  }

  function follow(seen, fresh) {
    let shown = seen;
    if (fresh.role === role.read()) shown = followEach(Object.entries({ fields: form, ...(vial && { vial }) }), seen, fresh);
    else if (!inUse() && offered.some(([name]) => name === fresh.role)) {
      shown = { ...seen, role: fresh.role, fields: fresh.fields };
      [line, form] = [{ ...line, ...shown }, null];
      role.input.selectedIndex = offered.findIndex(([name]) => name === fresh.role);
      role.element.classList.add("followed");
      build();
    }
    if (columns) shown = columns.follow(shown, fresh);
    // A material that is chosen here stands until it is saved.
    line = { ...line, ...shown, material_id: line.material_id, expired_reason: line.expired_reason };
    return shown;
  }

  role.input.addEventListener("change", () => {
    [line, typedSoFar] = [{ ...line, material_id: 0, expired_reason: "" }, {}];
    build();
  });
  build();
  return {
    element,
    get schema() {
      return { properties: { role: role.schema, fields: form.schema, vial: vial?.schema, ...columns?.schema?.properties, ...material?.schema } };
    },
    read: () => ({
      ...(withVial && (material ? material.read() : { material_id: 0, expired_reason: "" })),
      role: role.read(),
      fields: form.read(),
      vial: vial ? vial.read() : line.vial,
      ...(columns && columns.read()),
    }),
    follow,
  };
}

/** What a field holds, unless that is no value yet. */
function peeked(control) {
  try {
    return control.peek?.();
  } catch {
    return undefined;
  }
}

export function addLine(work) {
  const form = lineForm(work, { role: "sample", fields: {} }, { withVial: true });
  function onSubmit() {
    const line = form.read();
    const lines = [{ ...line, material_id: line.material_id || null }];
    return work.change("POST", `/batches/${work.detail.batch.id}/lines`, { lines });
  }
  return dialog({ title: t("Add a run"), body: form.element, submit: t("Add"), onSubmit, wide: true });
}

const isTwin = (run, other) =>
  other.id !== run.id &&
  other.state === "queued" &&
  other.role === run.role &&
  run.name !== "" &&
  other.name === run.name;

/** Runs of one weighed mixture share its masses, but duplicates of a sample may be weighed apart. */
const sharesVial = (run) => run.role === "calibration";

/** A run that has been made can be corrected too, with a reason. */
export function editLine(work, run, { title = runTitle(run), submit = t("Save") } = {}) {
  const made = !isUnmade(run);
  const [entered, thing] = made ? [lineOf, storedLine] : [queuedLineOf, storedQueuedLine];
  const form = lineForm(work, { ...run, ...entered(run) }, { typed: run.source === "typed", withVial: !made });
  const reason = made && reasonField({ usual: [t("Typing mistake")] });
  const twins = made ? [] : work.detail.runs.filter((other) => isTwin(run, other));
  const also =
    twins.length > 0 &&
    switchField(t("The same for the other lines with this name ({count})", { count: twins.length }), {
      value: sharesVial(run),
    });
  // With no empty field to point at, only the appliance's own words can say what is wrong.
  const objection = run.problem && !markFirstEmpty(form.element) && notice("warn", run.problem);

  function write(patch, stored) {
    const { run: now } = stored.answer;
    if (!made && !isUnmade(now))
      throw new Problem(t("This run has begun meanwhile. Once it has ended, use Correct the entries."));
    return work.change("PATCH", `/runs/${now.id}`, { ...lineChange(patch), ...(reason && { reason: reason.read() }) }, stored);
  }

  function requireComplete({ run: { problem } }) {
    if (problem) throw new Problem(problem);
  }

  async function onSubmit(save) {
    form.read();
    if (reason) reason.read();
    const saved = await save(write);
    requireComplete(saved);
    // The others get what was saved, which may hold someone else's changes as well.
    for (const twin of also && also.read() ? twins : [])
      requireComplete(await saveChange(thing(twin), { seen: entered(twin), mine: entered(saved.run), schema: form.schema }, write));
  }
  return draftDialog(thing(run), form, entered(run), {
    title,
    body: [objection, form.element, also && also.element, reason && reason.element],
    submit,
    onSubmit,
    wide: true,
  });
}

function markFirstEmpty(element) {
  const first = [...element.querySelectorAll(TYPED_INTO)].find((input) => input.ariaRequired && !input.value);
  return first?.toggleAttribute("data-first", true);
}

/** Goes through the lines that still lack something, one after the other. */
export async function fillIn(work) {
  for (let from = 0; ;) {
    const { runs } = work.detail;
    const index = runs.findIndex((run, at) => at >= from && run.problem);
    if (index < 0) return;
    const title = t("Line {number}: {name}", { number: index + 1, name: runTitle(runs[index]) });
    const more = runs
      .slice(index + 1)
      .some((other) => other.problem && !(sharesVial(runs[index]) && isTwin(runs[index], other)));
    if (!(await editLine(work, runs[index], { title, submit: more ? t("Save and go on") : t("Save") }))) return;
    from = index + 1;
  }
}

export function setExcluded(work, run) {
  const reason = reasonField({ usual: run.excluded ? [] : [t("Bad injection"), t("Wrong vial")] });
  const title = run.excluded ? t("Count it again") : t("Leave it out");
  const onSubmit = () => work.change("PATCH", `/runs/${run.id}`, { excluded: !run.excluded, reason: reason.read() });
  const text = h("p", t("The run itself is kept. The batch's results are computed again."));
  return dialog({ title: `${runTitle(run)} · ${title}`, body: [text, reason.element], submit: t("Save"), onSubmit });
}
