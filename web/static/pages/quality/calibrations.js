import { h } from "../../core/dom.js";
import { t } from "../../core/words.js";
import { pagedList } from "../../ui/paged.js";
import { badge, details, empty, row, simulatedBadge } from "../../ui/widgets.js";
import { fittedColumn } from "./column.js";
import { qualityHeading } from "./heading.js";
import { recoveredCard } from "./recovered.js";

export async function show() {
  const list = pagedList("/calibrations", "calibrations", calibrationRow, () =>
    empty("ramp", t("A calibration is stored when a batch has run its standards.")),
  );
  const [recovered, column] = await Promise.all([recoveredCard(), fittedColumn(), list.load()]);
  return [qualityHeading("#/calibrations"), recovered, column, list.element];
}

export function calibrationBadges({ passed, lapse, simulated }) {
  return [
    !passed && badge(t("Check failed"), "bad", "warning"),
    lapse ? badge(t("Not for new batches")) : badge(t("In use"), "good", "check"),
    simulated && simulatedBadge(),
  ];
}

function calibrationRow(summary) {
  return row({
    open: `#/calibrations/${summary.id}`,
    title: summary.label,
    detail: details(summary.method_name, summary.lapse),
    end: h("span.badges", calibrationBadges(summary)),
  });
}
