// What the front panel's chart draws for each signal: a run with its peaks, or the baseline of the last minutes.
import { OTHER_INK, rangeOf } from "../../charts/chart.js";
import { chromatogramScene } from "../../charts/chromatogram.js";
import { instrument } from "../../core/status.js";
import { t } from "../../core/words.js";
import { finest } from "./following.js";

/**
 * @typedef {import("./following.js").Lane} Lane
 * @typedef {import("./following.js").Range} Range
 * @typedef {{atMs: number, signals_mv: (number | null)[], oven_c: number | null}} Reading
 */

const SOLVENT_MIN = 1;
const LEAST_SPAN_MV = 0.2;
const MONITOR_MIN = 5;
const MOST_LABELS = 60;
export const EARLIER_INK = "muted";

/**
 * @param {Lane} lane
 * @param {{x: Range, zoomed: boolean, corners: number[][], earlier?: Lane, sweep: Range | null}} view
 */
export function runScene(lane, { x, zoomed, corners, earlier, sweep }) {
  const trace = finest(lane);
  const overlays = earlier ? [{ trace: finest(earlier), ink: EARLIER_INK }] : [];
  const traces = [trace, ...overlays.map((each) => each.trace)];
  const labelled = lane.peaks
    .filter((peak) => peak.rt_min > x[0] && peak.rt_min < x[1])
    .sort((a, b) => Number(Boolean(b.name)) - Number(Boolean(a.name)) || b.height - a.height)
    .slice(0, MOST_LABELS);
  /** @param {any} pen */
  function paintOver(pen) {
    if (sweep) pen.band(...sweep, "signal", 0.18);
    for (const { rt_min: time, apex, name } of labelled)
      pen.label(`${name} ${time.toFixed(2)}`.trim(), time, apex, name ? "text" : "muted", name ? 700 : 400);
  }
  // A program that was not measured is not drawn: beside a live signal it would pass for a reading.
  const program = trace.oven_c ? corners : [];
  return chromatogramScene({ trace, overlays, corners: program, x, y: zoomed ? undefined : scale(traces), paintOver });
}

/**
 * No method has said yet where the solvent is. Once it is well past, the scale leaves it out, but stops short of the noise.
 * @param {import("./following.js").Trace[]} traces
 */
function scale(traces) {
  const past = traces.some((trace) => trace.end_min >= 4 * SOLVENT_MIN);
  const counted = traces.flatMap(({ signal, time_min: times }) => signal.filter((_, at) => !past || times[at] > SOLVENT_MIN));
  const [low, high] = rangeOf(counted, 0);
  const top = Math.max(...traces.map((trace) => rangeOf(trace.signal, 0)[1]));
  return rangeOf([low, high, low + 0.01 * (top - low)], 0.08, 0.3, LEAST_SPAN_MV);
}

/**
 * @param {string} name
 * @param {number} index Of the signal.
 * @param {string[]} names
 */
export function monitorScene(name, index, names) {
  const now = performance.now();
  /** @type {Reading[]} */
  const recent = instrument.history.filter((/** @type {Reading} */ { atMs }) => now - atMs < MONITOR_MIN * 60000);
  const times = recent.map(({ atMs }) => (atMs - now) / 60000);
  const levels = recent.map((each) => each.signals_mv[index] ?? null);
  const oven = recent.map((each) => each.oven_c);
  const withOven = index === 0 && oven.some(Number.isFinite);
  return {
    x: [Math.min(times[0] ?? 0, -0.5), 0],
    y: rangeOf(levels, 0.3, 1, 0.01),
    right: withOven && rangeOf(oven, 1, 0.2, 5).map((/** @type {number} */ celsius) => Math.max(celsius, 0)),
    xLabel: t("Minutes before now"),
    yLabel: names.length > 1 ? `${name}, mV` : "mV",
    rightLabel: "°C",
    paint(/** @type {any} */ pen) {
      if (withOven) pen.line(times, oven, "oven", { scale: "right" });
      pen.within("y", [0, 1], (/** @type {any} */ own) => own.line(times, levels, "signal"));
    },
  };
}

/**
 * The scenes of one or two signals as one: the first above the second, each on its own axis.
 * @param {any[]} scenes
 */
export function stacked([upper, lower]) {
  if (!lower) return upper;
  const span = (/** @type {Range} */ [low, high]) => high - low;
  /** @type {(pen: any, axis: string, band: Range, ink: string) => object} */
  const inHalf = (pen, axis, band, ink) => ({
    ...pen,
    /** @type {(scale: string, band: Range, paint: (pen: object) => void) => void} */
    within: (_, __, paint) =>
      pen.within(axis, band, (/** @type {any} */ own) =>
        paint({
          ...own,
          /** @type {(xs: number[], ys: number[], usual: string, options?: object) => void} */
          line: (xs, ys, usual, options) => own.line(xs, ys, usual === "signal" ? ink : usual, options),
        }),
      ),
  });
  return {
    ...upper,
    y: [upper.y[0] - span(upper.y), upper.y[1]],
    other: [lower.y[0], lower.y[1] + span(lower.y)],
    ticks: { y: upper.y, other: lower.y },
    otherLabel: lower.yLabel,
    paint(/** @type {unknown} */ pen) {
      upper.paint(inHalf(pen, "y", [0, 0.5], "signal"));
      lower.paint(inHalf(pen, "other", [0.5, 1], OTHER_INK));
    },
  };
}
