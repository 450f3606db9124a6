// What the front panel's chart draws for one signal: a run with its peaks, or the baseline of the last minutes.
import { rangeOf } from "../../charts/chart.js";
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
const MONITOR_MIN = 5;
const MOST_LABELS = 60;

/**
 * @param {Lane} lane
 * @param {{x: Range, zoomed: boolean, corners: number[][], earlier?: Lane, sweep: Range | null}} view
 */
export function runScene(lane, { x, zoomed, corners, earlier, sweep }) {
  const trace = finest(lane);
  const overlays = earlier ? [{ trace: finest(earlier), ink: "third" }] : [];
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
  return rangeOf([low, high, low + 0.01 * (top - low)], 0.08, 0.2);
}

/** @param {number} index Of the signal. */
export function monitorScene(index) {
  const now = performance.now();
  /** @type {Reading[]} */
  const recent = instrument.history.filter((/** @type {Reading} */ { atMs }) => now - atMs < MONITOR_MIN * 60000);
  const times = recent.map(({ atMs }) => (atMs - now) / 60000);
  const levels = recent.map((each) => each.signals_mv[index] ?? null);
  const oven = recent.map((each) => each.oven_c);
  const withOven = oven.some(Number.isFinite);
  return {
    x: [Math.min(times[0] ?? 0, -0.5), 0],
    y: rangeOf(levels, 0.3, 1, 0.01),
    right: withOven && rangeOf(oven, 1, 0.2, 5).map((/** @type {number} */ celsius) => Math.max(celsius, 0)),
    xLabel: t("Minutes before now"),
    yLabel: "mV",
    rightLabel: "°C",
    paint(/** @type {any} */ pen) {
      if (withOven) pen.line(times, oven, "oven", { scale: "right" });
      pen.line(times, levels, "signal");
    },
  };
}
