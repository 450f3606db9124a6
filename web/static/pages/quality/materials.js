// Standards, mixtures and reference materials, with their lots.
import { forms, get, send } from "../../core/api.js";
import { fill, h } from "../../core/dom.js";
import { reload } from "../../core/router.js";
import { t } from "../../core/words.js";
import { objectForm } from "../../forms/form.js";
import { choiceField, dateField, textField } from "../../forms/inputs.js";
import { narrowed, resolved } from "../../forms/schema.js";
import { dialog } from "../../ui/dialog.js";
import { menuButton } from "../../ui/menu.js";
import { pagedList } from "../../ui/paged.js";
import { badge, button, details, empty, folded, row } from "../../ui/widgets.js";
import { lotWords } from "../batch/columns.js";
import { enteredFigures } from "../run/row.js";
import { qualityHeading } from "./heading.js";

/**
 * @typedef {import("../batch/material.js").Material &
 *   {method_id: number, method_name: string, standard: string, label: string, retired: boolean}} Material
 * @typedef {Record<string, {roles: Record<string, {label: string, schema: object}>}>} Standards
 */

const NOT_OF_A_MATERIAL = ["name", "peaks", "range_changes", "hint"];

export async function show() {
  /** @type {{standards: Standards}} */
  const { standards } = await forms();
  /** @param {boolean} retired @param {string} nothing */
  async function list(retired, nothing) {
    const draw = (/** @type {Material} */ each) => materialRow(each, standards);
    const found = pagedList("/materials", "materials", draw, () => empty("flask", nothing));
    await found.load({ retired });
    return found.element;
  }
  const add = button(t("New material"), () => enter(standards), { kind: "primary", needs: "operator" });
  return [
    qualityHeading("#/materials", add),
    await list(false, t("Enter a standard, a mixture or a reference once. Then choose it for a line.")),
    folded(t("Retired"), () => list(true, t("None."))),
  ];
}

/** @param {Material} material @param {Standards} standards */
function materialRow(material, standards) {
  const { id, expires, expired, retired, role, standard } = material;
  const retire = () => send("PATCH", `/materials/${id}`, { retired: !retired }).then(reload);
  const actions = () => [
    ["plus", t("New lot"), () => enter(standards, material), "operator"],
    ["skip", retired ? t("Bring back") : t("Retire"), retire, "operator"],
  ];
  const figures = enteredFigures(resolved(standards[standard].roles[role].schema), material.fields);
  return row({
    title: lotWords(material),
    detail: details(material.label, material.method_name, expires && t("Expiry: {date}", { date: expires }), figures),
    end: expired && badge(t("Expired"), "bad", "warning"),
    tools: menuButton(lotWords(material), actions, { kind: "bare" }),
  });
}

/**
 * A new lot of an `earlier` material starts with its compounds, but with none of its figures.
 * @param {Standards} standards
 * @param {Material} [earlier]
 */
async function enter(standards, earlier) {
  /** @type {{methods: {id: number, archived: boolean, method: {name: string, standard: string}}[]}} */
  const { methods } = await get("/methods");
  const inUse = methods.filter((each) => !each.archived).map((each) => [each.id, each.method.name]);
  const method = choiceField(t("Method"), inUse, { value: earlier?.method_id });
  const name = textField(t("Name"), { value: earlier?.name, required: true, maxLength: 150 });
  const lot = textField(t("Lot"), { required: true, maxLength: 100 });
  const expires = dateField(t("Expiry"), "", { description: t("The last day of use. Empty if it has none.") });
  const [kinds, fields] = [h("div"), h("div")];
  const tables = Object.entries(earlier?.fields ?? {}).filter(([, value]) => value?.constructor === Object);
  const emptied = tables.map(([key, table]) => [key, Object.fromEntries(Object.keys(table ?? {}).map((each) => [each, null]))]);
  /** @type {() => {method_id: number, role: string, fields: object}} */
  let read;

  async function build() {
    const detail = await get(`/methods/${method.read()}`);
    if (detail.id !== method.read()) return;
    const { roles } = standards[detail.method.standard];
    const offered = Object.entries(roles).flatMap(([key, { label }]) => (key === "sample" ? [] : [[key, label]]));
    const role = choiceField(t("Kind of run"), offered, { value: earlier?.role ?? "calibration" });
    function buildFields() {
      const wanted = (/** @type {unknown} */ _, /** @type {string} */ key) => !NOT_OF_A_MATERIAL.includes(key);
      const alike = detail.id === earlier?.method_id && role.read() === earlier?.role;
      const schema = narrowed(resolved(roles[role.read()].schema), wanted);
      const form = objectForm(schema, alike ? Object.fromEntries(emptied) : {}, { compounds: detail.compounds, lenient: true });
      const filled = () => Object.entries(form.read()).filter(([, value]) => !["{}", "[]"].includes(JSON.stringify(value)));
      read = () => ({ method_id: detail.id, role: role.read(), fields: Object.fromEntries(filled()) });
      fill(fields, form.element);
    }
    role.input.addEventListener("change", buildFields);
    fill(kinds, role.element);
    buildFields();
  }

  method.input.addEventListener("change", build);
  await build();
  const body = [
    h("div.fields", method.element, kinds, name.element, lot.element, expires.element),
    h("p.muted", t("Leave empty what is weighed anew for each run.")),
    fields,
  ];
  const onSubmit = () => send("POST", "/materials", { name: name.read(), lot: lot.read(), expires: expires.read() || null, ...read() });
  if (await dialog({ title: t("New material"), body, submit: t("Save"), onSubmit, wide: true })) await reload();
}
