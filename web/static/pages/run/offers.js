// What can be done about a run that was just recorded, was interrupted, or gave a failed result.
import { redoButton } from "../batch/redo.js";
import { recordedActions } from "../instrument/recorded.js";

/**
 * @param {import("../instrument/recorded.js").Run & import("../batch/redo.js").Run} run
 * @param {boolean} failed
 * @param {() => unknown} afterwards
 * @returns {HTMLElement | false}
 */
export function offers(run, failed, afterwards) {
  const [actions, redo] = [recordedActions(run, afterwards), failed && redoButton(run, afterwards)];
  if (redo) actions.append(redo);
  return actions.childElementCount > 0 && actions;
}
