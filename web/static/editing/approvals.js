// The question that comes before an action that undoes approvals.
import { h } from "../core/dom.js";
import { t } from "../core/words.js";
import { dialog } from "../ui/dialog.js";
import { button, notice } from "../ui/widgets.js";

/**
 * @param {number} count
 * @returns {Promise<boolean | undefined>}
 */
export function agreeToUndo(count) {
  /** @param {(agreed: boolean) => void} close */
  const body = (close) => [
    notice("warn", h("strong", t("Approvals that this would undo: {count}.", { count }))),
    h("p", t("These results will have to be approved again. Nothing has been changed yet.")),
    // Not in the head, where the second half of a double tap on Save would land.
    h(
      "div.actions",
      button(t("Cancel"), () => close(false)),
      button(t("Undo the approvals"), () => close(true), { kind: "danger" }),
    ),
  ];
  return dialog({ title: t("Undo approvals?"), body });
}
