import { send } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { reload } from "../../core/router.js";
import { t } from "../../core/words.js";
import { textField } from "../../forms/inputs.js";
import { dialog } from "../../ui/dialog.js";
import { toast } from "../../ui/toast.js";
import { button, heading, tabs } from "../../ui/widgets.js";

export function qualityHeading(current) {
  const pages = tabs(
    [
      ["#/quality", t("Control charts")],
      ["#/calibrations", t("Calibrations")],
    ],
    current,
  );
  return heading(t("Quality"), { actions: [pages, button(t("New column"), changeColumn, { needs: "operator" })] });
}

function changeColumn() {
  const reason = textField(t("Which column, and why"), { maxLength: 1000, last: true });
  async function onSubmit() {
    await send("POST", "/column-change", { reason: reason.read() });
    toast(t("The change of column has been recorded."));
    await reload();
  }
  const text = h("p", t("Every stored calibration lapses, so the next batch of each method calibrates again."));
  return dialog({ title: t("Record a change of column"), body: [text, reason.element], submit: t("Save"), onSubmit });
}
