// Three-way merging of JSON: what a person saw, what they made of it, and what is stored now.

/**
 * A resolved JSON Schema, which may have two functions of our own.
 * @typedef {object} Schema
 * @property {string} [title]
 * @property {string} [format]
 * @property {unknown} [default]
 * @property {unknown[]} [enum]
 * @property {string[]} [enumTitles]
 * @property {Record<string, Schema>} [properties]
 * @property {Schema} [propertyNames]
 * @property {Schema} [items]
 * @property {(value: any) => string} [inWords]
 * @property {(merged: any) => boolean} [coherent] False where changes to different keys cannot stand together.
 *
 * @typedef {Record<string, any>} Values
 * @typedef {{path: (string | number)[], mine: any, theirs: any, both?: any[]}} Conflict
 * @typedef {(conflict: Conflict) => any} Decide
 */

/**
 * @param {unknown} value
 * @returns {value is Values}
 */
export const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

/** @type {(...objects: Values[]) => string[]} */
const keysOf = (...objects) => [...new Set(objects.flatMap(Object.keys))];

/**
 * Null counts as absent, as it does in a form.
 * @param {unknown} a
 * @param {unknown} b
 * @returns {boolean}
 */
export function same(a, b) {
  if (Array.isArray(a) && Array.isArray(b)) return a.length === b.length && a.every((each, at) => same(each, b[at]));
  if (isObject(a) && isObject(b)) return keysOf(a, b).every((key) => same(a[key], b[key]));
  return (a ?? null) === (b ?? null);
}

/**
 * The JSON Merge Patch that makes `wanted` of `stored`.
 * @param {Values} stored
 * @param {Values} wanted
 * @returns {Values}
 */
export function patchBetween(stored, wanted) {
  /** @type {[string, unknown][]} */
  const changes = [];
  for (const key of keysOf(stored, wanted)) {
    const [old, next] = [stored[key], wanted[key]];
    if (isObject(old) && isObject(next)) {
      const inner = patchBetween(old, next);
      if (Object.keys(inner).length) changes.push([key, inner]);
    } else if (!same(old, next) || (old === null && next === undefined)) changes.push([key, next ?? null]);
  }
  return Object.fromEntries(changes);
}

/**
 * Both sets of changes. Where both changed one value, `decide` gives the one to keep.
 * @param {{seen: any, mine: any, theirs: any}} versions
 * @param {Decide} decide
 * @param {Schema} [schema]
 * @param {Conflict["path"]} [path]
 * @returns {Promise<any>}
 */
export async function merge({ seen, mine, theirs }, decide, schema = {}, path = []) {
  if (same(theirs, seen) || same(theirs, mine)) return mine;
  if (same(mine, seen)) return theirs;
  if (isObject(mine) && isObject(theirs)) {
    const entries = [];
    for (const key of keysOf(mine, theirs)) {
      const inner = { seen: seen?.[key], mine: mine[key], theirs: theirs[key] };
      entries.push([key, await merge(inner, decide, schema.properties?.[key], [...path, key])]);
    }
    const merged = Object.fromEntries(entries.filter(([, value]) => value !== undefined));
    if (schema.coherent?.(merged) ?? true) return merged;
  } else if ([mine, theirs].every((rows) => keepsPlaces(seen ?? [], rows)))
    return mergeRows(seen ?? [], mine, theirs, decide, path);
  return decide({ path, mine, theirs });
}

/**
 * Rows have no names, so they can be paired only while none has been removed or moved.
 * @param {unknown} seen
 * @param {unknown} rows
 */
function keepsPlaces(seen, rows) {
  if (!Array.isArray(seen) || !Array.isArray(rows) || !rows.every(isObject) || rows.length < seen.length) return false;
  return seen.every((old, at) => same(old, rows[at]) || !seen.some((other) => same(other, rows[at])));
}

/**
 * A row in which one cell is disputed is chosen whole, since its other cells say what that one means.
 * @param {Values[]} seen
 * @param {Values[]} mine
 * @param {Values[]} theirs
 * @param {Decide} decide
 * @param {Conflict["path"]} path
 */
async function mergeRows(seen, mine, theirs, decide, path) {
  const rows = [];
  for (const [at, old] of seen.entries()) {
    let disputed = false;
    const row = await merge({ seen: old, mine: mine[at], theirs: theirs[at] }, () => (disputed = true));
    rows.push(disputed ? await decide({ path: [...path, at], mine: mine[at], theirs: theirs[at] }) : row);
  }
  const [myRows, theirRows] = [mine.slice(seen.length), theirs.slice(seen.length)];
  const both = [...theirRows, ...myRows.filter((row) => !theirRows.some((other) => same(row, other)))];
  // Rows that each has added may be two answers to one question, and only a person can tell.
  const rivals = theirRows.length > 0 && both.length > Math.max(myRows.length, theirRows.length);
  return [...rows, ...(rivals ? await decide({ path, mine: myRows, theirs: theirRows, both }) : both)];
}
