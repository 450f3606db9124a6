// A method's own Plot, such as a boiling curve or a calibration's residuals.
import { h } from "../core/dom.js";
import { createChart, legend, rangeOf } from "./chart.js";

const INKS = ["signal", "oven", "third", "fourth", "bad", "muted"];

/** Series with the same label share an ink. `inkOf(series)` may choose one. */
export function plotCard(plot, inkOf = () => null) {
  const labels = [...new Set(plot.series.map((series) => series.label))];
  const ink = (series) => inkOf(series) ?? INKS[labels.indexOf(series.label) % INKS.length];
  const counted = plot.series.filter(({ style }) => style === "points").flatMap((series) => series.x);
  const chart = createChart(plot.title);
  chart.show({
    x: rangeOf(
      plot.series.flatMap((series) => series.x),
      0.03,
    ),
    y: rangeOf(
      plot.series.flatMap((series) => series.y),
      0.08,
    ),
    wholeX: counted.length > 0 && counted.every((x) => Number.isInteger(x) && Math.abs(x) < 1000),
    xLabel: plot.x_label,
    xAxis: plot.xAxis,
    paint(pen) {
      for (const series of plot.series.filter(({ style }) => style !== "points")) {
        pen.line(series.x, series.y, ink(series), { dashed: series.style === "dashed" });
      }
      for (const series of plot.series.filter(({ style }) => style === "points"))
        pen.points(series.x, series.y, ink(series));
    },
  });
  const key = h("div");
  const firsts = labels.filter(Boolean).map((label) => plot.series.find((series) => series.label === label));
  legend(key)(firsts.length > 1 ? firsts.map((series) => [series.label, ink(series), series.style]) : []);
  // The name of the y axis is written above it, where a long one has room.
  return h(
    "section.card.plot",
    h("div", h("h2", plot.title), plot.y_label !== plot.title && h("small.muted", plot.y_label)),
    chart.element,
    key,
  );
}
