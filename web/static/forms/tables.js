// Fields that hold several values: ticked choices, a figure for each compound, and rows of records.
import { fill, h, setText } from "../core/dom.js";
import { Problem } from "../core/http.js";
import { t } from "../core/words.js";
import { dialog } from "../ui/dialog.js";
import { button, iconButton } from "../ui/widgets.js";
import { objectForm } from "./form.js";
import { numberField, switchField, textField } from "./inputs.js";
import { choicesOf } from "./schema.js";

const MOST_COLUMNS = 4;

function group(label, description, ...children) {
  return h("fieldset.wide", h("legend", label), description && h("small.muted", description), children);
}

export function checklist(label, choices, { value = [], description } = {}) {
  const boxes = choices.map(([key, text]) => [key, switchField(text, { value: value.includes(key), kind: "tick" })]);
  return {
    element: group(
      label,
      description,
      h(
        "div.ticks",
        boxes.map(([, box]) => box.element),
      ),
    ),
    read: () => boxes.filter(([, box]) => box.read()).map(([key]) => key),
  };
}

/** Every compound that is shown needs its figure, so that none is left out by an oversight. */
export function keyedTable(label, schema, { value = {}, required, lenient, description, compounds = [] }) {
  const listed = schema.propertyNames?.enum
    ? choicesOf(schema.propertyNames)
    : compounds.map((each) => [each.key, each.label]);
  const labels = new Map(listed);
  const [fields, cells, problem] = [new Map(), h("div.fields.narrow"), h("small.problem")];

  function show(keys) {
    for (const key of [...fields.keys()]) if (!keys.includes(key)) fields.delete(key);
    for (const key of keys.filter((each) => !fields.has(each))) {
      if (!labels.has(key)) labels.set(key, key);
      const options = { value: value[key], limits: schema.additionalProperties };
      fields.set(key, numberField(labels.get(key), { ...options, required: !lenient }));
    }
    setText(problem, "");
    fill(
      cells,
      keys.map((key) => fields.get(key).element),
    );
  }

  function chooseKeys() {
    const ticks = checklist(t("Compounds"), [...labels], { value: [...fields.keys()] });
    const other = !listed.length && textField(t("Another compound"));
    function onSubmit() {
      show([...new Set([...ticks.read(), other && other.read()])].filter(Boolean));
      cells.dispatchEvent(new Event("input", { bubbles: true }));
    }
    return dialog({
      title: label,
      body: [ticks.element, other && other.element],
      submit: t("Done"),
      onSubmit,
      wide: true,
    });
  }

  function read() {
    if (required && !fields.size) {
      setText(problem, t("Choose at least one compound."));
      problem.scrollIntoView({ block: "nearest" });
      throw Object.assign(new Problem(problem.textContent), { shownInPlace: true });
    }
    return Object.fromEntries(
      [...fields].map(([key, field]) => [key, field.read()]).filter(([, each]) => each !== undefined),
    );
  }

  show(Object.keys(value));
  const choose = h("div.actions", button(t("Choose compounds"), chooseKeys, { symbol: "list" }), problem);
  return { element: group(label, description, cells, choose), read };
}

/**
 * A `growing` table always ends in an empty row, so that a list is typed without lifting a finger.
 * `beforeAdd` may bring the schema up to date. The fields named in `aside` show on request, or where they are given.
 */
export function recordTable(label, schema, { value = [], description, growing, beforeAdd, compounds, lenient, aside = [] }) {
  const names = Object.keys(schema.items.properties);
  const main = names.filter((name) => !aside.includes(name));
  const columns = main.length > MOST_COLUMNS ? main.slice(0, MOST_COLUMNS - 1) : main;
  const titles = columns.map((name) => h("span.label", schema.items.properties[name].title ?? name));
  const head = h("div.record.record-head", { "aria-hidden": "true" }, titles);
  const grid = h(`div.records.columns-${columns.length}.${names.length > columns.length ? "with-more" : ""}`, head);
  const records = [];

  function add(given) {
    const form = objectForm(schema.items, given, { compounds, lenient, bareFields: columns });
    const record = { form, touched: given !== undefined };
    const cells = columns.map((name) => form.controls.get(name).element);
    const more =
      names.length > columns.length &&
      iconButton("more", t("More"), () => (form.element.hidden = !form.element.hidden));
    form.element.hidden = !aside.some((name) => given?.[name]);
    record.element = h(
      "div.record",
      cells,
      more,
      iconButton("remove", t("Remove this row"), () => remove(record)),
      form.element,
    );
    record.element.addEventListener("input", () => {
      record.touched = true;
      keepGrowing();
    });
    records.push(record);
    grid.append(record.element);
    return record;
  }

  function remove(record) {
    records.splice(records.indexOf(record), 1);
    record.element.remove();
    keepGrowing();
    grid.dispatchEvent(new Event("input", { bubbles: true }));
  }

  const keepGrowing = () => growing && (records.at(-1)?.touched ?? true) && add();

  function append(values) {
    if (growing && records.at(-1)?.touched === false) records.pop().element.remove();
    values.forEach((each) => add(each));
    keepGrowing();
  }

  async function addByHand() {
    await beforeAdd?.();
    add().element.querySelector("input, select").focus();
  }

  const hasContent = ({ form }) =>
    [...form.controls.values()].some(({ input }) => input?.value !== input?.placeholder && input?.value);
  const entered = () => records.filter((record) => record.touched && hasContent(record));
  append(value);
  const adding = !growing && h("div.actions", button(t("Add a row"), addByHand, { symbol: "plus" }));
  return {
    element: group(label, description, grid, adding),
    append,
    count: () => entered().length,
    read: () => entered().map(({ form }) => form.read()),
    peek: () =>
      entered().map(({ form }) => Object.fromEntries([...form.controls].map(([name, each]) => [name, each.peek()]))),
  };
}
