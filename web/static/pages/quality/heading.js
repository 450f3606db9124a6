import { t } from "../../core/words.js";
import { button, heading, tabs } from "../../ui/widgets.js";
import { changeColumn } from "./column.js";

export function qualityHeading(current, action) {
  const pages = tabs(
    [
      ["#/quality", t("Control charts")],
      ["#/calibrations", t("Calibrations")],
      ["#/materials", t("Materials")],
    ],
    current,
  );
  return heading(t("Quality"), { actions: [pages, action ?? button(t("New column"), changeColumn, { needs: "operator" })] });
}
