// The batches that wait for the running one.
import { get, send } from "../../core/api.js";
import { h, region } from "../../core/dom.js";
import { go } from "../../core/router.js";
import { everyFewPolls, instrument } from "../../core/status.js";
import { t } from "../../core/words.js";
import { button, card, details, notice, row, rows } from "../../ui/widgets.js";

/** @typedef {{id: number, name: string, method_name: string, pause_reason: string}} Batch */

/** @returns {{id: number} | null} */
export const runningBatch = () => (instrument.status?.batch?.state === "running" ? instrument.status.batch : null);

/**
 * @param {AbortSignal} signal
 * @returns {Promise<HTMLElement>}
 */
export async function waitingBatches(signal) {
  const element = h("div");
  const draw = region(element, drawQueue);
  const refresh = async () => draw((await get("/batch-queue")).batches, Boolean(runningBatch()));
  await refresh();
  everyFewPolls(refresh, signal);
  return element;
}

/**
 * @param {Batch[]} batches
 * @param {boolean} running
 */
function drawQueue(batches, running) {
  async function start() {
    await send("POST", `/batches/${batches[0].id}/start`);
    go("#/");
  }
  const waits = t("The queue waits for you. It goes on after the next batch that you start.");
  const lines = batches.map((batch, index) =>
    row({
      open: `#/batches/${batch.id}`,
      lead: h("span.count", String(index + 1)),
      title: batch.name,
      detail: details(batch.method_name, batch.pause_reason),
    }),
  );
  const first = button(t("Start the first"), start, { symbol: "play", needs: "operator" });
  return lines.length > 0 && card(t("Queue of batches"), !running && notice("warn", waits, first), rows(lines));
}
