// The instrument's commands as buttons, and the notices that several pages show: a fault, an injection.
import { send } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { pollNow } from "../../core/status.js";
import { t } from "../../core/words.js";
import { button, notice } from "../../ui/widgets.js";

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
