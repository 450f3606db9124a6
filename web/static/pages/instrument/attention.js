// What waits for a person: a fault, an injection, a paused batch, a warning.
import { send } from "../../core/api.js";
import { h, region } from "../../core/dom.js";
import { session } from "../../core/session.js";
import { runTitle } from "../../core/states.js";
import { onStatus, pollNow } from "../../core/status.js";
import { t } from "../../core/words.js";
import { button, link, notice } from "../../ui/widgets.js";
import { adviceNotice } from "./advice.js";

/** A button that sends one command to the instrument. */
export function command(label, path, { body, ...options } = {}) {
  const task = async () => {
    await send("POST", path, body);
    await pollNow();
  };
  return button(label, task, { kind: "primary", needs: "operator", ...options });
}

export function faultNotice(fault) {
  return notice(
    "bad",
    [h("strong", fault.message), h("p", fault.remedy)],
    command(t("Clear the fault"), "/clear-fault"),
  );
}

export function injectNotice(name, hasStartInput) {
  const how = hasStartInput
    ? t("The run starts on the chromatograph's start signal, or on this button.")
    : t("Press the button as you inject.");
  const start = command(t("Start the run"), "/inject", { symbol: "syringe" });
  return notice("warn", [h("strong.loud", t("Inject {name} now", { name })), h("p", how)], start);
}

export function attention(signal) {
  const element = h("div.attention.stack", { "aria-live": "polite" });
  const draw = region(element, ({ fault, advice, unready, inject, hasStartInput, paused, cut, relays, warnings, untuned, needsSetup }) => [
    fault && faultNotice(fault),
    advice && adviceNotice(advice),
    unready && notice("plain", t("Waiting for the GC's ready line.")),
    inject && injectNotice(inject, hasStartInput),
    paused && !fault && pausedNotice(paused),
    cut && !fault && cutNotice(cut),
    relays?.map(relayNotice),
    warnings?.map((warning) => notice("warn", warning)),
    untuned && notice("warn", t("The oven has not been tuned yet."), link(t("Autotune"), "#/settings/tests")),
    needsSetup &&
      notice(
        "plain",
        t("Nobody has an account yet."),
        button(t("Make the first administrator"), () => {}, { needs: "viewer" }),
      ),
  ]);
  onStatus(({ status }) => {
    const { control, batch, run, recording, warnings } = status ?? {};
    draw({
      fault: control?.fault,
      advice: control?.advice,
      inject: control?.waiting_for_injection && run && runTitle(run),
      unready: control?.waiting_for_ready,
      hasStartInput: control?.has_start_input && (!status.simulated || control.mode === "listen"),
      cut: recording?.state === "interrupted" && recording.slices > 0 && recording,
      relays: control?.relays_on,
      paused: batch?.state === "paused" && { id: batch.id, reason: batch.pause_reason, pending: batch.runs_pending },
      warnings,
      untuned: status?.state === "idle" && control.mode === "control" && !control.tuned,
      needsSetup: status?.state === "idle" && !batch && session.needs_setup,
    });
  }, signal);
  return element;
}

function cutNotice(run) {
  const use = async () => (await import("./recorded.js")).useAsItIs(run);
  const text = t("{name} was interrupted, so it has no result.", { name: runTitle(run) });
  return notice("plain", text, button(t("Use it as it is"), use, { needs: "operator" }));
}

function relayNotice(name) {
  const off = command(t("Switch it off"), "/relays", { body: { name, on: false }, kind: "" });
  return notice("warn", t("The relay {name} is on.", { name }), off);
}

function pausedNotice({ id, reason, pending }) {
  const goOn = pending > 0 && command(t("Go on with the batch"), `/batches/${id}/start`, { symbol: "play" });
  return notice("warn", [h("strong", t("The batch is paused.")), " ", reason], goOn);
}
