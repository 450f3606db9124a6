// Making a failed injection again, in one action.
import { send } from "../../core/api.js";
import { pollNow } from "../../core/status.js";
import { t } from "../../core/words.js";
import { toast } from "../../ui/toast.js";
import { button } from "../../ui/widgets.js";

/** @typedef {{id: number, source: string, state: string, excluded: boolean}} Run */

/** @param {Run} run */
export const canRedo = ({ source, state }) => source === "instrument" && ["complete", "interrupted"].includes(state);

/**
 * @param {Run} run
 * @param {() => unknown} afterwards It is called even if the batch could not go on, since the line is queued by then.
 */
export async function redo(run, afterwards) {
  try {
    await send("POST", `/runs/${run.id}/redo`, {});
    toast(t("Run {number} is left out, and will be injected again.", { number: run.id }));
  } finally {
    pollNow();
    await afterwards();
  }
}

/**
 * @param {Run} run
 * @param {() => unknown} afterwards
 * @returns {HTMLElement | false}
 */
export function redoButton(run, afterwards) {
  const options = { symbol: "repeat", needs: "operator" };
  return canRedo(run) && !run.excluded && button(t("Redo"), () => redo(run, afterwards), options);
}
