// What can be said of a run after its injection: its name, its method, its line, or that it is good enough as it is.
import { forms, get, send } from "../../core/api.js";
import { fill, h } from "../../core/dom.js";
import { runTitle, withTray } from "../../core/states.js";
import { pollNow } from "../../core/status.js";
import { t } from "../../core/words.js";
import { objectForm } from "../../forms/form.js";
import { choiceField, reasonField, textField } from "../../forms/inputs.js";
import { narrowed, resolved } from "../../forms/schema.js";
import { confirm, dialog } from "../../ui/dialog.js";
import { toast } from "../../ui/toast.js";
import { button, details, row, rows } from "../../ui/widgets.js";

/**
 * @typedef {object} Run
 * @property {number} id
 * @property {string} name
 * @property {string} label
 * @property {string} batch
 * @property {string} state
 * @property {string} problem
 * @property {number} slices
 * @property {boolean} [recording]
 *
 * @typedef {{id: number, archived: boolean, method: {name: string, standard: string}}} MethodVersion
 */

/**
 * @param {Run} run
 * @param {() => unknown} reload
 * @returns {HTMLElement} Empty where nothing applies.
 */
export function recordedActions(run, reload) {
  /** @type {(label: string, ask: (run: Run) => Promise<unknown>, symbol: string) => HTMLElement} */
  const action = (label, ask, symbol) =>
    button(label, async () => (await ask(run)) && reload(), { symbol, needs: "operator" });
  return h(
    "div.actions.recorded",
    run.state === "interrupted" && run.slices > 0 && action(t("Use it as it is"), useAsItIs, "check"),
    run.recording && action(t("Name or method"), describe, "edit"),
  );
}

/**
 * @param {Run} run
 * @returns {Promise<boolean>}
 */
export async function useAsItIs(run) {
  const reason = reasonField({ usual: [t("The last peak was out")] });
  const text = t("Its result will say that it was interrupted, and why it was used. The checks decide whether it was long enough.");
  const done = await dialog({
    title: t("Use {name} as it is", { name: runTitle(run) }),
    body: [reason.element, h("p.muted", text)],
    submit: t("Use it"),
    onSubmit: () => send("POST", `/runs/${run.id}/use`, { reason: reason.read() }),
  });
  if (done) pollNow();
  return Boolean(done);
}

/**
 * @param {Run} run
 * @returns {Promise<boolean>}
 */
export async function describe(run) {
  const [{ standards }, { methods }, { lines }, { run: now, results, method_id: had }] = await Promise.all([
    forms(),
    get("/methods"),
    get("/waiting-lines"),
    get(`/runs/${run.id}`),
  ]);
  /** @type {MethodVersion[]} */
  const offered = methods.filter((/** @type {MethodVersion} */ each) => !each.archived || each.id === had);
  const name = textField(t("Name"), { value: now.name, maxLength: 200, first: !now.name && !lines.length, last: true });
  const choices = offered.map(({ id, method }) => [id, method.name]);
  const method = choiceField(t("Method"), choices, { value: had });
  const signed = results.some((/** @type {{approved: boolean}} */ each) => each.approved);
  const reason = signed && reasonField();
  const entries = h("div");
  /** @type {{element: HTMLElement, read: () => object} | null} */
  let needed = null;

  /** Only what the other method cannot do without is asked for. */
  method.input.addEventListener("change", () => {
    const chosen = offered.find(({ id }) => id === method.read() && id !== had);
    const schema = chosen && resolved(standards[chosen.method.standard].roles.sample.schema);
    /** @type {(inner: unknown, key: string) => boolean} */
    const required = (_, key) => key !== "name" && schema.required?.includes(key);
    needed = schema ? objectForm(narrowed(schema, required)) : null;
    fill(entries, needed?.element);
  });

  /** @param {object} change */
  const assign = (change) => send("POST", `/runs/${run.id}/assign`, { ...change, reason: reason ? reason.read() : "" });
  /** @param {Run} line */
  function give(line) {
    const text = t("This run takes the place of that line, which is then not injected. It cannot be taken back.");
    const title = t("Give it to {name}?", { name: withTray(line) });
    return confirm(title, text, t("Give it"), () => assign({ line_id: line.id }), "primary");
  }
  const done = await dialog({
    title: t("Run {number}", { number: run.id }),
    body: (/** @type {(outcome: unknown) => void} */ close) => [
      h("div.fields", name.element, method.element, reason && reason.element),
      entries,
      lines.length > 0 && [
        h("h3", t("Or give it to a line that waits")),
        rows(lines.map((/** @type {Run} */ line) => lineRow(line, async () => (await give(line)) && close(true)))),
      ],
    ],
    submit: t("Save"),
    onSubmit: () => assign({ name: name.read(), ...(needed && { method_id: method.read(), fields: needed.read() }) }),
  });
  if (done) {
    toast(t("Saved."));
    await pollNow();
  }
  return Boolean(done);
}

/**
 * @param {Run} line
 * @param {() => Promise<unknown>} open
 */
function lineRow(line, open) {
  return row({ open, title: withTray(line), detail: details(line.batch, line.name && line.label, line.problem) });
}
