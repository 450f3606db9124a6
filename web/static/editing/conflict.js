// The choice between two values of one field.
import { h } from "../core/dom.js";
import { NOTHING } from "../core/format.js";
import { Declined } from "../core/http.js";
import { t } from "../core/words.js";
import { dialog } from "../ui/dialog.js";
import { own, row, rows } from "../ui/widgets.js";
import { isObject } from "./merge.js";

/** @typedef {import("./merge.js").Schema} Schema */

/**
 * Gives the value that the person chose.
 * @param {import("./merge.js").Conflict} conflict
 * @param {Schema} root
 * @returns {Promise<unknown>}
 */
export async function askWhich({ path, mine, theirs, both }, root) {
  /** @type {(string | undefined)[]} */
  const titles = [];
  let schema = root;
  for (const key of path) {
    schema = part(schema, key);
    titles.push(schema.title);
  }
  /** @type {[string, unknown][]} */
  const choices = [
    [t("Keep mine"), mine],
    [t("Keep theirs"), theirs],
  ];
  if (both) choices.push([t("Keep both"), both]);
  /** @param {(chosen: {value: unknown}) => void} close */
  const body = (close) => [
    h("p", t("Someone else has changed this meanwhile. Which should be saved?")),
    h("h3", own(titles.filter(Boolean).join(" › "))),
    rows(
      choices.map(([title, value]) => {
        const detail = lines(value, schema).map((line) => h("span", own(line)));
        return row({ kind: "version", title, detail, open: () => close({ value }) });
      }),
    ),
  ];
  const chosen = await dialog({ title: t("Changed elsewhere"), body });
  if (!chosen) throw new Declined();
  return chosen.value;
}

/**
 * @param {Schema} schema
 * @param {string | number} key
 * @returns {Schema}
 */
function part(schema, key) {
  if (typeof key === "number") return { ...schema.items, title: t("Row {number}", { number: key + 1 }) };
  return schema.properties?.[key] ?? { title: inWords(key, schema.propertyNames ?? {}) };
}

/**
 * A table has a line for each of its rows.
 * @param {unknown} value
 * @param {Schema} schema
 * @returns {string[]}
 */
function lines(value, schema) {
  if (Array.isArray(value) && value.some(isObject)) return value.map((each) => inWords(each, schema.items ?? {}));
  return [inWords(value ?? schema.default, schema) || NOTHING];
}

/**
 * @param {unknown} value
 * @param {Schema} schema
 * @returns {string}
 */
function inWords(value, schema) {
  if ((value ?? "") === "") return "";
  if (schema.inWords) return schema.inWords(value);
  if (schema.format === "password") return "********";
  if (typeof value === "boolean") return value ? t("On") : t("Off");
  if (Array.isArray(value)) return value.map((each) => inWords(each, schema.items ?? {})).join(", ");
  if (!isObject(value)) return schema.enumTitles?.[schema.enum?.indexOf(value) ?? -1] ?? String(value);
  const cells = Object.keys(value).map((key) => [part(schema, key).title, inWords(value[key], part(schema, key))]);
  return cells.flatMap(([title, words]) => (words ? `${title}: ${words}` : [])).join("; ");
}
