// A run's manual edits, names and acceptances, when two people have been at them.
import { send } from "../../core/api.js";
import { fixed } from "../../core/format.js";
import { t } from "../../core/words.js";
import { saveChange, withStored } from "../../editing/draft.js";
import { merge, patchBetween } from "../../editing/merge.js";
import { editSentence } from "../result/record.js";
import { peakAt } from "./doubt.js";
import { fieldOf, storedFields } from "./entries.js";

/**
 * @typedef {import("../../editing/merge.js").Values} Values
 * @typedef {{run: {id: number}, view: import("./doubt.js").View | null, signal?: number}} Detail
 */

const PREVIEWS_KEPT = 50;

/**
 * @param {Detail} detail
 * @returns {import("../../editing/merge.js").Schema}
 */
function schemaOf({ view, signal }) {
  /** @param {Record<string, number>} names */
  function oneToAPeak(names) {
    const peaks = Object.values(names).map((time) => peakAt(view, time) ?? time);
    return new Set(peaks).size === peaks.length;
  }
  const accepted = (/** @type {Values} */ { rt_min }) => t("{minutes} min", { minutes: fixed(rt_min, 3) });
  return {
    properties: {
      [fieldOf("edits", signal)]: { title: t("Manual edits"), items: { inWords: editSentence } },
      [fieldOf("peak_names", signal)]: { title: t("Names of the peaks"), coherent: oneToAPeak },
      [fieldOf("accepted_peaks", signal)]: { title: t("Accepted as it is"), items: { inWords: accepted } },
    },
  };
}

/**
 * The fields that are stored now with one's own work on top, and whether saving them will need a choice.
 * @param {Detail} detail
 * @param {{seen: Values, mine: Values, theirs: Values}} versions
 * @returns {Promise<{fields: Values, disputed: boolean}>}
 */
export async function onTop(detail, versions) {
  let disputed = false;
  /** @type {import("../../editing/merge.js").Decide} */
  function provisionally({ mine, both }) {
    disputed = true;
    return both ?? mine;
  }
  const fields = await merge(versions, provisionally, schemaOf(detail));
  return { fields, disputed };
}

/**
 * Gives a function for what is stored now (`before`), and what that gives with the way from `seen` to `mine` on top.
 * @param {Detail} detail
 * @returns {(seen: Values, mine: Values) => Promise<Values>}
 */
export function previewer(detail) {
  /** @type {Map<string, Values>} The latest used comes last. They spare a calculation for `before`, and for Undo. */
  const known = new Map();
  /** @type {import("../../editing/draft.js").Write} */
  async function preview(patch, stored) {
    const key = JSON.stringify([stored.answer, patch]);
    const [path, options] = [`/runs/${detail.run.id}/preview`, { ...stored, query: { signal: detail.signal } }];
    const found = known.get(key) ?? (await send("POST", path, { fields_patch: patch }, options));
    known.delete(key);
    known.set(key, found);
    for (const old of [...known.keys()].slice(0, -PREVIEWS_KEPT)) known.delete(old);
    return found;
  }
  return (seen, mine) =>
    withStored(storedFields(detail.run), async (theirs, stored) => {
      const { fields, disputed } = await onTop(detail, { seen, mine, theirs });
      const before = await preview({}, stored);
      return { ...(await preview(patchBetween(theirs, fields), stored)), before, theirs, disputed };
    });
}

/**
 * @param {Detail} detail
 * @param {Values} seen
 * @param {Values} mine
 * @param {string} reason
 */
export function saveWork(detail, seen, mine, reason) {
  return saveChange(storedFields(detail.run), { seen, mine, schema: schemaOf(detail) }, async (patch, stored) => {
    // Whoever keeps only the other person's edits has changed nothing, and is not to be named for them.
    if (Object.keys(patch).length)
      await send("PATCH", `/runs/${detail.run.id}`, { fields_patch: patch, reason }, stored);
  });
}
