import { get } from "../../core/api.js";
import { t } from "../../core/words.js";
import { heading, link, notice } from "../../ui/widgets.js";
import { checkList, plotGrid, tableCards } from "../result/figures.js";
import { calibrationBadges } from "./calibrations.js";
import { decisionButtons } from "./recovered.js";

export async function show({ id }) {
  const [{ summary, calibration }, recovered] = await Promise.all([get(`/calibrations/${id}`), get("/recovered")]);
  const waits = recovered.calibrations.some((each) => each.id === summary.id);
  const actions = link(t("Open the batch"), `#/batches/${summary.batch_id}`, { symbol: "vials" });
  return [
    heading(summary.label, {
      back: "#/calibrations",
      badges: calibrationBadges(summary),
      detail: summary.method_name,
      actions,
    }),
    calibration.checks.filter((check) => !check.passed).map((check) => notice("bad", check.message)),
    summary.lapse && (waits ? notice("warn", summary.lapse, ...decisionButtons(summary)) : notice("plain", summary.lapse)),
    plotGrid(calibration.plots),
    tableCards(calibration.tables),
    checkList(calibration.checks),
  ];
}
