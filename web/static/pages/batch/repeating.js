// A line that is injected every so many minutes.
import { h } from "../../core/dom.js";
import { t } from "../../core/words.js";
import { numberField } from "../../forms/inputs.js";
import { dialog } from "../../ui/dialog.js";
import { button, link, notice } from "../../ui/widgets.js";

/**
 * @typedef {object} Batch
 * @property {number} id
 * @property {number | null} every_min
 * @property {number | null} next_turn_min
 * @property {number | null} series_id
 * @property {number | null} continued_in
 *
 * @typedef {(method: string, path: string, body?: object) => Promise<unknown>} Change
 */

/**
 * @param {{id: number, batch_id: number}} run
 * @param {Change} change
 */
export function repeatEvery(run, change) {
  const limits = { minimum: 0.1, maximum: 10080 };
  const minutes = numberField(t("Every so many minutes"), { limits, required: true, first: true, last: true });
  const text = t("After the other lines, this one is injected again and again until you stop it. Each run is numbered.");
  return dialog({
    title: t("Repeat at intervals"),
    body: [minutes.element, h("p.muted", text)],
    submit: t("Save"),
    onSubmit: () => change("PUT", `/batches/${run.batch_id}/repeat`, { run_id: run.id, every_min: minutes.read() }),
  });
}

/**
 * @param {Batch | null} batch
 * @param {Change} [change] With it, the repeating can be stopped.
 * @returns {HTMLElement | false}
 */
export function repeatNotice(batch, change) {
  if (!batch?.series_id) return false;
  const trend = link(t("Trend"), `#/trends/${batch.id}`, { symbol: "quality" });
  if (batch.continued_in)
    return notice("plain", t("The series goes on in another batch."), link(t("Open"), `#/batches/${batch.continued_in}`), trend);
  if (!batch.every_min) return notice("plain", t("The line is no longer repeated."), trend);
  const next = batch.next_turn_min && t("The next begins within {minutes} min.", { minutes: batch.next_turn_min });
  const stop = change && button(t("Stop repeating"), () => change("DELETE", `/batches/${batch.id}/repeat`), { needs: "operator" });
  return notice("plain", [t("A run every {minutes} min.", { minutes: batch.every_min }), " ", next], trend, stop);
}
