// Editing something that others may be editing too: following their changes, and saving only one's own.
import { get, send } from "../core/api.js";
import { Problem } from "../core/http.js";
import { may } from "../core/session.js";
import { everyFewPolls } from "../core/status.js";
import { t } from "../core/words.js";
import { dialog } from "../ui/dialog.js";
import { toast } from "../ui/toast.js";
import { merge, patchBetween, same } from "./merge.js";

/**
 * @typedef {import("./merge.js").Values} Values
 * @typedef {import("./merge.js").Schema} Schema
 *
 * @typedef {object} Thing
 * @property {string} path Its GET gives an ETag.
 * @property {(answer: any) => Values} pick What is being edited, out of that answer.
 * @property {string} [needs] The role that may read it.
 *
 * @typedef {{tag: string, answer: any}} Stored It can be given to `send` as its options.
 * @typedef {(patch: Values, stored: Stored) => Promise<any>} Write
 * @typedef {{schema: Schema, read: () => Values, follow: (seen: Values, fresh: Values) => Values}} Form
 */

const STALE = 412;
const MOST_ATTEMPTS = 5;

/**
 * Does `task` with what is stored now, and again if that changes under it.
 * @template T
 * @param {Thing} thing
 * @param {(values: Values, stored: Stored) => Promise<T>} task
 * @returns {Promise<T>}
 */
export async function withStored(thing, task) {
  for (let attempt = 1; ; attempt++) {
    // Not `get`, which would not ask for a sign-in where the session has lapsed.
    const stored = await send("GET", thing.path, undefined, { withTag: true });
    try {
      return await task(thing.pick(stored.answer), stored);
    } catch (problem) {
      if (/** @type {{status?: number}} */ (problem).status !== STALE || attempt === MOST_ATTEMPTS) throw problem;
    }
  }
}

/**
 * Writes the way from `seen` to `mine` onto what is stored. The person decides where both changed one value.
 * @param {Thing} thing
 * @param {{seen: Values, mine: Values, schema: Schema}} change
 * @param {Write} write
 */
export function saveChange(thing, { seen, mine, schema }, write) {
  /** @type {import("./merge.js").Decide} */
  const ask = async (conflict) => (await import("./conflict.js")).askWhich(conflict, schema);
  return withStored(thing, async (theirs, stored) => {
    [seen, mine] = [theirs, await merge({ seen, mine, theirs }, ask, schema)];
    return write(patchBetween(theirs, mine), stored);
  });
}

/**
 * For what cannot be merged, such as a removal.
 * @param {Thing} thing
 * @param {Values} seen
 * @param {(stored: Stored) => Promise<unknown>} act
 */
export function ifUnchanged(thing, seen, act) {
  return withStored(thing, (theirs, stored) => {
    if (same(theirs, seen)) return act(stored);
    throw new Problem(t("This has been changed since you opened it. Look at it again."));
  });
}

/**
 * Keeps a form in step with what is stored until `signal` is aborted. Gives the function that saves it.
 * @param {Thing} thing
 * @param {Form} form
 * @param {Values} seen What the form was filled with.
 * @param {{signal: AbortSignal, onAnswer?: (answer: any) => void}} options
 * @returns {(write: Write) => Promise<any>}
 */
export function draft(thing, form, seen, { signal, onAnswer }) {
  let saving = false;
  everyFewPolls(async () => {
    if (!may(thing.needs ?? "read")) return;
    const answer = await get(thing.path);
    if (saving || signal.aborted) return;
    const shown = form.follow(seen, thing.pick(answer));
    if (!same(shown, seen)) toast(t("The marked fields have just been changed elsewhere."));
    seen = shown;
    onAnswer?.(answer);
  }, signal);

  return async (write) => {
    const mine = form.read();
    saving = true;
    try {
      const answer = await saveChange(thing, { seen, mine, schema: form.schema }, write);
      seen = mine;
      return answer;
    } finally {
      saving = false;
    }
  };
}

/**
 * A `dialog` around a draft. Its `onSubmit` is given the function that saves.
 * @param {Thing} thing
 * @param {Form} form
 * @param {Values} seen
 * @param {Values & {onSubmit: (save: (write: Write) => Promise<any>) => Promise<unknown>}} options
 */
export function draftDialog(thing, form, seen, options) {
  const open = new AbortController();
  const save = draft(thing, form, seen, { signal: open.signal });
  return dialog({ ...options, onSubmit: () => options.onSubmit(save) }).finally(() => open.abort());
}
