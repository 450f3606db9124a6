// The front panel's bottom line: what is going on, and the buttons for what comes next.
import { send } from "../../core/api.js";
import { h, region } from "../../core/dom.js";
import { duration } from "../../core/format.js";
import { runsDone, withTray } from "../../core/states.js";
import { onStatus, pollNow } from "../../core/status.js";
import { t } from "../../core/words.js";
import { choose } from "../../ui/dialog.js";
import { toast } from "../../ui/toast.js";
import { button, details, link, own } from "../../ui/widgets.js";
import { command } from "./attention.js";

const EXTENSIONS_MIN = [1, 2, 5, 10, 20, 60];

/**
 * @typedef {{id: number, name: string, state: string, runs_complete: number, runs_pending: number}} Batch
 * @typedef {object} Shown
 * @property {Batch | null} batch
 * @property {string | null} next
 * @property {string} left
 * @property {string} method
 * @property {number | undefined} runId
 * @property {boolean} alone The run in hand belongs to no batch.
 * @property {boolean} injected
 * @property {boolean} free
 * @property {boolean} hasRelays
 */

/**
 * @param {HTMLElement} newest A link to the latest result.
 * @param {AbortSignal} signal
 * @returns {HTMLElement}
 */
export function strip(newest, signal) {
  const element = h("div.strip");
  const [text, place, buttons] = [h("p.row-text"), h("span.actions.place"), h("span.actions")];
  const draws = [region(text, words), region(place, links), region(buttons, controls)];
  element.append(text, newest, place, buttons);
  onStatus((/** @type {{status: any}} */ { status }) => {
    if (!status) return;
    const { batch, run, control, recording } = status;
    const alone = Boolean(run) && run.id === recording?.id;
    const method = alone ? run.batch : status.default_method;
    const free = status.state === "idle" && batch?.state !== "running";
    const injected = Boolean(run) && Number.isFinite(control?.elapsed_s);
    const next = status.next_run && withTray(status.next_run);
    // Each part is given only what it shows, so that a figure which ticks never takes a button from under a finger.
    draws[0]({ batch, next, left: duration(status.batch_remaining_s), method, alone });
    draws[1](batch?.id, alone);
    draws[2]({ runId: run?.id, injected, free, hasRelays: control?.relays.length > 0 });
    newest.hidden = alone;
    element.classList.toggle("crowded", Boolean(batch) && (injected || free));
  }, signal);
  return element;
}

/** @param {Shown} shown */
function words({ batch, next, left, method, alone }) {
  if (alone || !batch) return h("span.muted.method", own(t("Method: {name}", { name: method })));
  const upcoming = next ? t("Next: {name}", { name: next }) : t("This is the last run.");
  const time = batch.state === "running" && t("About {time} left", { time: left });
  return [h("strong", own(upcoming)), details(runsDone(batch), time, batch.name)];
}

/**
 * @param {number | undefined} batchId
 * @param {boolean} alone
 */
function links(batchId, alone) {
  if (batchId) return link(t("Batch"), `#/batches/${batchId}`, { symbol: "vials" });
  return !alone && link(t("New batch"), "#/batches/new", { symbol: "plus" });
}

/**
 * End does not take the place of Record, where a double tap would land on it.
 * @param {Shown} shown
 */
function controls({ runId, injected, free, hasRelays }) {
  const relays = async () => (await import("./relays.js")).relayDialog();
  return [
    free && hasRelays && button(t("Relays"), relays),
    free && command(t("Record"), "/record", { symbol: "play" }),
    injected && button(t("End the run"), () => end(runId), { kind: "primary", symbol: "check", needs: "operator" }),
    injected && button(t("Extend"), () => extend(runId), { symbol: "clock", needs: "operator" }),
  ];
}

/** @param {number | undefined} runId */
async function end(runId) {
  await send("POST", "/end-run", { run_id: runId });
  toast(t("The run has ended. Its result is on its way."));
  await pollNow();
}

/** @param {number | undefined} runId */
async function extend(runId) {
  const choices = EXTENSIONS_MIN.map((value) => ({ value, title: t("{minutes} min", { minutes: value }) }));
  const minutes = await choose(t("Extend the run by"), choices, { layout: "paired" });
  if (!minutes) return;
  await send("POST", "/extend-run", { run_id: runId, minutes });
  toast(t("The run is {minutes} min longer.", { minutes }));
  await pollNow();
}
