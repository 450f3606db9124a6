// The fitted column, as the front panel and the autotune show it.
import { h, region } from "../../core/dom.js";
import { onStatus } from "../../core/status.js";
import { columnLine } from "../../ui/column.js";

/**
 * @param {AbortSignal} signal
 * @returns {HTMLElement}
 */
export function presentColumn(signal) {
  const element = h("small.present-column");
  const draw = region(element, columnLine);
  onStatus((/** @type {{status: import("../../ui/column.js").Status | null}} */ { status }) => {
    if (!status) return;
    const { column, control } = status;
    draw(column);
    // An appliance that heats nothing has no need to say that it knows nothing of the column.
    element.hidden = control?.mode === "listen" && !column.name && column.max_c === null;
  }, signal);
  return element;
}
