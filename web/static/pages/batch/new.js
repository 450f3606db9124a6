// A new batch: the method, then the samples. The standard supplies the rest of the sequence.
import { forms, get, send, upload } from "../../core/api.js";
import { fill, h } from "../../core/dom.js";
import { latinDigits } from "../../core/numbers.js";
import { go } from "../../core/router.js";
import { instrument } from "../../core/status.js";
import { t } from "../../core/words.js";
import { switchField, textField } from "../../forms/inputs.js";
import { isScalar, narrowed, resolved } from "../../forms/schema.js";
import { recordTable } from "../../forms/tables.js";
import { highestOf, limitWarning } from "../../ui/column.js";
import { dialog } from "../../ui/dialog.js";
import { button, card, chooseFiles, heading, notice, rows } from "../../ui/widgets.js";
import { methodRow } from "../method/list.js";
import { LINE_COLUMNS } from "./columns.js";

export const show = (page) => (page.query.method ? enterSamples(page, Number(page.query.method)) : chooseMethod());

async function chooseMethod() {
  const [{ methods }, { standards }] = await Promise.all([get("/methods"), get("/standards")]);
  const inUse = methods.filter((each) => !each.archived);
  return [
    heading(t("New batch"), { back: "#/batches", detail: t("Choose the method.") }),
    rows(inUse.map((each) => methodRow(each, standards, `#/batches/new?method=${each.id}`))),
  ];
}

async function enterSamples(page, methodId) {
  const [{ method }, { standards }, plan] = await Promise.all([
    get(`/methods/${methodId}`),
    forms(),
    send("POST", `/methods/${methodId}/sequence`, {}),
  ]);
  const items = narrowed(
    resolved(standards[method.standard].roles.sample.schema),
    (each) => isScalar(each) && !each.readOnly,
  );
  Object.assign(items.properties, LINE_COLUMNS);
  const samples = recordTable(t("Samples"), { items }, { growing: true, lenient: true, aside: Object.keys(LINE_COLUMNS) });
  const notes = h("div.stack");
  const control = instrument.status?.control;
  const name = textField(t("Name of the batch"), {
    maxLength: 200,
    description: t("Leave it empty for the method and the date."),
  });
  const manual = switchField(t("Inject by hand"), {
    value: Boolean(control) && !control.has_injector,
    description: t("The batch waits for you at each run."),
  });
  const calibrate =
    plan.calibration &&
    switchField(t("Calibrate again"), {
      description: t("Otherwise it uses: {calibration}", { calibration: plan.calibration }),
    });

  async function addList(file) {
    const found = await upload(`/methods/${methodId}/sample-list`, file);
    samples.append(found.samples);
    fill(
      notes,
      found.notes.map((note) => notice("plain", note)),
    );
  }

  async function create(lines) {
    const { batch } = await send("POST", "/batches", {
      method_id: methodId,
      name: name.read(),
      manual: manual.read(),
      lines,
    });
    go(`#/batches/${batch.id}`);
  }

  async function makeSequence() {
    const wanted = { samples: samples.read(), calibrate: Boolean(calibrate && calibrate.read()) };
    await create((await send("POST", `/methods/${methodId}/sequence`, wanted)).lines);
  }

  page.unsaved = () => samples.count() > 0;
  const lists = h(
    "div.actions",
    button(t("Paste a list"), () => pasteDialog(items.properties, addList), { symbol: "paste" }),
    button(t("Upload a list"), () => chooseFiles(([file]) => addList(file)), { symbol: "upload" }),
    h("small.muted", t("Lines with the same name are averaged.")),
  );
  const onlyThese = button(t("Only these samples, with no sequence"), () =>
    create(samples.read().map((fields) => ({ role: "sample", fields }))),
  );
  return [
    heading(t("New batch"), {
      back: "#/batches/new",
      detail: method.name,
      actions: button(t("Make the sequence"), makeSequence, { kind: "primary", symbol: "forward" }),
    }),
    limitWarning(page.signal, highestOf(method.program)).element,
    notes,
    card(null, samples.element, lists),
    card(
      t("Options"),
      h("div.fields", name.element, manual.element, calibrate && calibrate.element),
      h("div.actions", onlyThese),
    ),
  ];
}

function pasteDialog(columns, addList) {
  const order = Object.values(columns)
    .map((each) => each.title)
    .join(" | ");
  const description = t("One sample on each line. Unless the first line names the columns, their order is: {order}", {
    order,
  });
  const text = textField(t("Samples"), { format: "multiline", required: true, first: true, description });
  const onSubmit = () =>
    text.read() && addList(new File([headed(text.input.value, Object.keys(columns))], "pasted.txt"));
  return dialog({ title: t("Paste a list"), body: text.element, submit: t("Add"), onSubmit });
}

/** Cells copied from the middle of a sheet come without headings: their first line has a number after its name. */
function headed(text, names) {
  const [, between] = latinDigits(text).match(/^[^\t;\n]*([\t;]) *[\d.,]+ *(?:[\t;\n]|$)/) ?? [];
  return between ? `${names.join(between)}\n${text}` : text;
}
