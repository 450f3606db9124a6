// One Shewhart chart, with the results behind its points.
import { plotCard } from "../../charts/plot.js";
import { get } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { moment, significant } from "../../core/format.js";
import { t } from "../../core/words.js";
import { badge, card, figure, heading, notice, row, rows, simulatedBadge } from "../../ui/widgets.js";

export async function show({ query }) {
  const { chart, points, plot } = await get("/control-chart", query);
  const broken = (index) => chart.violations.filter((each) => each.index === index).map((each) => each.message);
  const verdict = chart.in_control
    ? badge(t("In control"), "good", "check")
    : badge(t("Out of control"), "bad", "warning");
  const pointRow = (point, index) =>
    row({
      open: `#/results/${point.result_id}`,
      lead: h("span.count", String(index + 1)),
      title: moment(point.injected_at),
      detail: broken(index).map((message) => h("small.problem", message)),
      end: h("strong.amount", figure(significant(point.value))),
    });
  return [
    heading(query.name, {
      back: "#/quality",
      retrace: true,
      badges: [chart.basis !== "none" && verdict, query.simulated === "true" && simulatedBadge()],
    }),
    broken(points.length - 1).map((message) => notice("bad", message)),
    plotCard(plot, (series) => inkOf(series, chart, plot)),
    notice("plain", chart.message),
    card(t("Results"), rows(points.map(pointRow).reverse())),
  ];
}

/** Red is kept for the control limits and for the results that break a rule. */
function inkOf({ label, style, y: [level] }, chart, plot) {
  if (label === plot.series[0].label) return "signal";
  if (style === "points" || chart.control_limits?.includes(level)) return "bad";
  if (chart.warning_limits?.includes(level)) return "oven";
  return label === plot.series.find((series) => series.style === "dashed").label ? "third" : "muted";
}
