// Forms made from a resolved JSON Schema, so that a new standard needs nothing new here.
import { h } from "../core/dom.js";
import { latinDigits } from "../core/numbers.js";
import { t } from "../core/words.js";
import { followEach, following } from "./following.js";
import { choiceField, listField, numberField, switchField, textField } from "./inputs.js";
import { choicesOf } from "./schema.js";
import { checklist, keyedTable, recordTable } from "./tables.js";

/**
 * Gives {element, controls, schema, read, follow}. What `value` holds beyond the schema comes back unchanged.
 * Options: `compounds` for tables whose schema lists no keys; `lenient` lets required fields wait.
 */
export function objectForm(schema, value = {}, options = {}) {
  const properties = Object.entries(schema.properties);
  const controls = new Map();
  for (const [name, inner] of properties.filter(([, each]) => !each.readOnly)) {
    const required = schema.required?.includes(name) && !options.lenient;
    const bare = options.bareFields?.includes(name);
    const make = (given) => control(inner, given ?? inner.default, { ...options, name, required, bare });
    controls.set(name, following(make, value[name]));
  }
  const remarks = properties.filter(([name, inner]) => inner.readOnly && value[name]);

  function read() {
    const result = { ...value };
    for (const [name, each] of controls) {
      const fallback = schema.properties[name].default;
      const entered = each.read() ?? fallback;
      const untouched = value[name] === undefined && JSON.stringify(entered) === JSON.stringify(fallback);
      if (untouched || entered === undefined || entered === null) delete result[name];
      else result[name] = entered;
    }
    return result;
  }

  function follow(seen, fresh) {
    const shown = followEach(controls, seen, fresh);
    value = { ...value, ...Object.fromEntries([...controls.keys()].map((name) => [name, shown[name]])) };
    return shown;
  }

  const elements = [...controls.values()].map((each) => each.element);
  const element = h(
    "div.fields",
    elements,
    remarks.map(([name]) => h("p.muted.wide.remark", value[name])),
  );
  return { element, controls, schema, read, follow };
}

function control(schema, value, { name, required, bare, ...shared }) {
  const label = schema.title ?? name;
  const options = { value, required, bare, description: schema.description };
  const inner = { compounds: shared.compounds, lenient: shared.lenient };
  if (schema.enum) {
    const none = schema.nullable ? [[undefined, t("Default")]] : value === undefined ? [[undefined, t("Choose…")]] : [];
    // A stored value that is not on offer must not turn into the first that is.
    const other = (value ?? null) === null || schema.enum.includes(value) ? [] : [[value, String(value)]];
    return choiceField(label, [...none, ...choicesOf(schema), ...other], options);
  }
  if (schema.type === "boolean") return switchField(label, options);
  if (["number", "integer"].includes(schema.type))
    return numberField(label, { ...options, limits: schema, placeholder: schema.default });
  if (schema.type === "string") return stringField(label, schema, options);
  if (schema.properties) return nested(label, objectForm(schema, value, inner));
  if (schema.type === "object") return keyedTable(label, schema, { ...options, ...inner });
  if (schema.items.properties) return recordTable(label, schema, { ...options, ...inner });
  if (schema.items.enum) return checklist(label, choicesOf(schema.items), options);
  return listField(label, { ...options, limits: schema.items });
}

function stringField(label, { format, maxLength, nullable, mayBeNumber }, options) {
  const field = textField(label, { ...options, format, maxLength });
  function read() {
    const text = field.read();
    if (nullable && !text) return undefined;
    return mayBeNumber && /^\d+$/.test(latinDigits(text)) ? Number(latinDigits(text)) : text;
  }
  return { ...field, read };
}

const nested = (label, form) => ({ ...form, element: h("fieldset.wide", h("legend", label), form.element) });
