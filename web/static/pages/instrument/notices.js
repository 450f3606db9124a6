// The notices at the top of the front panel: whatever waits for a person.
import { h, region } from "../../core/dom.js";
import { session } from "../../core/session.js";
import { runTitle, withTray } from "../../core/states.js";
import { onStatus } from "../../core/status.js";
import { t } from "../../core/words.js";
import { button, link, notice } from "../../ui/widgets.js";
import { repeatNotice } from "../batch/repeating.js";
import { adviceNotice } from "./advice.js";
import { command, faultNotice, injectNotice } from "./attention.js";

/**
 * @param {AbortSignal} signal
 * @returns {HTMLElement}
 */
export function notices(signal) {
  const element = h("div.attention.stack", { "aria-live": "polite" });
  const draw = region(element, (/** @type {ReturnType<typeof waiting>} */ now) => [
    now.fault && faultNotice(now.fault),
    now.advice && adviceNotice(now.advice),
    now.unready && notice("plain", t("Waiting for the GC's ready line.")),
    now.inject && injectNotice(now.inject, now.hasStartInput),
    now.paused && !now.fault && pausedNotice(now.paused),
    now.repeating && repeatNotice(now.repeating),
    now.cut && !now.fault && cutNotice(now.cut),
    now.relays?.map(relayNotice),
    now.warnings?.map((/** @type {string} */ warning) => notice("warn", warning)),
    now.untuned && notice("warn", t("The oven has not been tuned yet."), link(t("Autotune"), "#/settings/tests")),
    now.needsSetup &&
      notice(
        "plain",
        t("Nobody has an account yet."),
        button(t("Make the first administrator"), () => {}, { needs: "viewer" }),
      ),
  ]);
  onStatus((/** @type {{status: any}} */ { status }) => draw(waiting(status)), signal);
  return element;
}

/**
 * Only what the notices show, so that they are not drawn again with every poll.
 * @param {any} status
 */
function waiting(status) {
  const { control, batch, run, recording, warnings } = status ?? {};
  return {
    fault: control?.fault,
    advice: control?.advice,
    unready: control?.waiting_for_ready,
    inject: control?.waiting_for_injection && run && withTray(run),
    hasStartInput: control?.has_start_input && (!status.simulated || control.mode === "listen"),
    paused: batch?.state === "paused" && { id: batch.id, reason: batch.pause_reason, pending: batch.runs_pending },
    repeating: batch?.state === "running" && batch.every_min && !run && batch,
    cut: recording?.state === "interrupted" && recording.slices > 0 && recording,
    relays: control?.relays_on,
    warnings,
    untuned: status?.state === "idle" && control.mode === "control" && !control.tuned,
    needsSetup: status?.state === "idle" && !batch && session.needs_setup,
  };
}

/** @param {import("./recorded.js").Run} run */
function cutNotice(run) {
  const use = async () => (await import("./recorded.js")).useAsItIs(run);
  const text = t("{name} was interrupted, so it has no result.", { name: runTitle(run) });
  return notice("plain", text, button(t("Use it as it is"), use, { needs: "operator" }));
}

/** @param {string} name */
function relayNotice(name) {
  const off = command(t("Switch it off"), "/relays", { body: { name, on: false }, kind: "" });
  return notice("warn", t("The relay {name} is on.", { name }), off);
}

/** @param {{id: number, reason: string, pending: number}} batch */
function pausedNotice({ id, reason, pending }) {
  const goOn = pending > 0 && command(t("Go on with the batch"), `/batches/${id}/start`, { symbol: "play" });
  return notice("warn", [h("strong", t("The batch is paused.")), " ", reason], goOn);
}
