// A plot that fits its box and follows the theme. uPlot gives the axes, and a scene paints between them.
import { h, region } from "../core/dom.js";
import { colour, font, makePen } from "./pen.js";

export const OTHER_INK = "third";

const TICK_PX = 13;
const WHOLE_STEPS = [0, 1, 2, 3, 4, 5, 6, 7, 8].flatMap((power) => [1, 2, 5].map((step) => step * 10 ** power));
const shown = new Set();

addEventListener("themed", () => shown.forEach((repaint) => repaint()));

/**
 * A scene is {x, y, right, xLabel, yLabel, rightLabel, paint(pen)}, where x, y and right are [low, high].
 * Leave out `right` for no second axis. With `wholeX` the x axis counts things.
 * `xAxis` overrides uPlot's options for that axis.
 * `other` and `otherLabel` make an axis for another signal. `ticks` may hold, by axis, the range that is numbered.
 */
export function createChart(label) {
  const element = h("div.chart", { role: "img", "aria-label": label, dir: "ltr" });
  let plot, scene, shape;

  function repaint() {
    const [width, height] = [element.clientWidth, element.clientHeight];
    const wanted =
      width &&
      height &&
      scene &&
      JSON.stringify([scene.xLabel, scene.yLabel, scene.right && scene.rightLabel, scene.other && scene.otherLabel]);
    if (wanted !== shape) {
      plot?.destroy();
      shown.delete(repaint);
      plot = wanted
        ? new uPlot(
            options(() => scene, width, height),
            [
              [0, 1],
              [0, 1],
              [0, 1],
              [0, 1],
            ],
            element,
          )
        : null;
      shape = wanted;
    }
    if (!plot) return;
    shown.add(repaint);
    if (plot.width !== width || plot.height !== height) plot.setSize({ width, height });
    plot.setData(plot.data);
    plot.redraw(false, true);
  }

  new ResizeObserver(repaint).observe(element);
  return {
    element,
    show(next) {
      scene = next;
      repaint();
    },
    /** The place of a pointer event: in the axes' units, and in pixels from the plot's corner. */
    at(event) {
      const box = plot.over.getBoundingClientRect();
      const [left, top] = [event.clientX - box.left, event.clientY - box.top];
      return { x: plot.posToVal(left, "x"), y: plot.posToVal(top, "y"), left, top, width: box.width };
    },
    pixels: (x, y) => ({ left: plot.valToPos(x, "x"), top: plot.valToPos(y, "y") }),
  };
}

function options(scene, width, height) {
  const scale = (key) => ({ time: false, range: () => scene()[key] ?? [0, 1] });
  const { xLabel, yLabel, right, rightLabel, other, otherLabel, wholeX, xAxis } = scene();
  const numbered = (key) => ({
    filter(_, ticks) {
      const [low, high] = scene().ticks?.[key] ?? [-Infinity, Infinity];
      return ticks.map((tick) => (tick >= low && tick <= high ? tick : null));
    },
  });
  const beside = { side: 1, grid: { show: false } };
  return {
    width,
    height,
    padding: [10, right || other ? 2 : 16, 0, 2],
    legend: { show: false },
    cursor: { show: false },
    select: { show: false },
    scales: { x: scale("x"), y: scale("y"), right: scale("right"), other: scale("other") },
    series: [{}, ...["y", "right", "other"].map((key) => ({ scale: key, paths: () => null, points: { show: false } }))],
    axes: [
      { ...axis(xLabel), size: 22, space: 60, ...(wholeX && { incrs: WHOLE_STEPS }), ...xAxis },
      { ...axis(yLabel), ...numbered("y") },
      ...(other ? [{ ...axis(otherLabel, OTHER_INK), scale: "other", ...beside, ...numbered("other") }] : []),
      ...(right ? [{ ...axis(rightLabel, "oven"), scale: "right", ...beside }] : []),
    ],
    hooks: { draw: [(plot) => paint(plot, scene())] },
  };
}

function axis(label, ink = "muted") {
  return {
    label,
    labelSize: 18,
    labelFont: font(TICK_PX),
    font: font(TICK_PX),
    stroke: () => colour(ink),
    grid: { stroke: () => colour("grid"), width: 1 },
    ticks: { show: false },
    gap: 5,
    space: 34,
    values: (_, ticks) => ticks.map((tick) => (tick === null ? "" : String(Number(tick.toPrecision(10))))),
    size: (_, texts) => 10 + 0.58 * TICK_PX * Math.max(3, ...(texts ?? []).map((text) => text.length)),
  };
}

function paint(plot, scene) {
  const { ctx, bbox } = plot;
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  scene.paint(makePen(plot));
  ctx.restore();
}

/** The range of the finite values, with these shares of it to spare below and above. */
export function rangeOf(values, below = 0.05, above = below, least = 0) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  if (low > high) return [0, 1];
  const span = Math.max(high - low, least) || Math.abs(high) * 0.1 || 1;
  const extra = (span - (high - low)) / 2;
  return [low - extra - span * below, high + extra + span * above];
}

/** Gives a function that shows [label, ink, style] entries in `element`. */
export function legend(element) {
  element.classList.add("legend");
  return region(element, (entries) =>
    entries
      .filter(Boolean)
      .map(([label, ink, style = "line"]) => h("span", h(`i.${style}.ink-${ink}`), h("bdi", label))),
  );
}
