import { send } from "../core/api.js";
import { h } from "../core/dom.js";
import { session, signedInAs } from "../core/session.js";
import { instrument, pollNow } from "../core/status.js";
import { t } from "../core/words.js";
import { icon } from "../ui/icons.js";
import { complain, toast } from "../ui/toast.js";

const ANSWER_WITHIN_MS = 5000;

/** Unlike other buttons it is never busy: every tap is sent. */
export const stopButton = () => h("button.stop", { type: "button", onclick: stop }, icon("stop"), t("Stop"));

async function stop() {
  const mode = instrument.status?.control?.mode;
  try {
    if (session && !session.on_device && !(await signedInAs("operator"))) {
      complain(t("Nothing was stopped. Sign in as an operator, or press Stop on the instrument's own screen."));
      return;
    }
    await send("POST", "/stop", undefined, { timeoutMs: ANSWER_WITHIN_MS });
    if (mode === "listen") toast(t("Recording has stopped. The chromatograph still runs its own oven."));
    else toast(mode ? t("Stopped. The heater is off.") : t("Stopped."));
  } catch (problem) {
    const unanswered = t("Stop was not confirmed. If in doubt, switch the chromatograph off at its own switch.");
    complain(problem.status ? problem.message : unanswered);
  }
  pollNow();
}
