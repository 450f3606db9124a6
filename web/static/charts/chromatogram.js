// The scene of a chromatogram: its trace, what a method saw in it, and the oven beside it.
import { t } from "../core/words.js";
import { OTHER_INK, rangeOf } from "./chart.js";

export { OTHER_INK };

const BASELINE_POINTS = 9;
const [WHOLE, UPPER, LOWER] = [[0, 1], [0, 0.49], [0.51, 1]];
const MARKS = { clipped: t("Clipped"), missing: t("Readings missing"), stale: t("Readings stale") };

export function baselineAt(peak, timeMin) {
  const part = (timeMin - peak.start_min) / (peak.end_min - peak.start_min);
  const straight = peak.baseline_start + part * (peak.baseline_end - peak.baseline_start);
  return straight - 4 * peak.baseline_sag * part * (1 - part);
}

export const signalName = (trace) => trace.name || t("Signal {number}", { number: trace.number });

/**
 * `overlays` are {trace, ink}; `corners` is the oven's program, which with `set` nobody measured.
 * `gain` magnifies the signal. `other` is the run's other signal as {trace, view}, on an axis of its own:
 * overlaid, or `stacked` with the first signal on top. Gives a scene for `createChart`.
 */
export function chromatogramScene({
  trace,
  view,
  other,
  stacked = false,
  overlays = [],
  corners = [],
  set = false,
  x,
  y,
  gain = 1,
  selected,
  labels = true,
  paintOver,
}) {
  const end = Math.max(trace.end_min, other?.trace.end_min ?? 0, (corners.at(-1)?.[0] ?? 0) / 60);
  x ??= [Math.min(trace.start_min, 0), end || 1];
  y ??= signalRange([trace, ...overlays.map((each) => each.trace)], x, view?.spans ?? [], gain);
  const otherY = other && signalRange([other.trace], x, other.view?.spans ?? [], gain);
  const halves = trace.number === 2 ? [LOWER, UPPER] : [UPPER, LOWER];
  const [band, otherBand] = other && stacked ? halves : [WHOLE, WHOLE];
  const withOven = corners.length > 0;
  const axisLabel = (each) => [signalName(each), each.unit].filter(Boolean).join(", ");
  return {
    x,
    y: spread(y, band),
    other: other && spread(otherY, otherBand),
    ticks: { y, other: otherY },
    right: withOven && [
      0,
      1.08 * Math.max(rangeOf(trace.oven_c ?? [], 0)[1], ...corners.map(([, celsius]) => celsius)),
    ],
    xLabel: t("Time, min"),
    yLabel: trace.signals?.length > 1 ? axisLabel(trace) : trace.unit,
    otherLabel: other && axisLabel(other.trace),
    rightLabel: set ? t("The GC was set to, °C") : "°C",
    paint(pen) {
      if (withOven) paintOven(pen, set ? {} : trace, corners);
      if (other) {
        // Overlaid, its shading and its labels would be taken for those of the signal in hand.
        const seen = { trace: other.trace, view: stacked ? other.view : null, x, y: otherY, labels, ink: OTHER_INK };
        pen.within("other", otherBand, (own) => paintSignal(own, seen));
      }
      pen.within("y", band, (own) => {
        paintSignal(own, { trace, view, overlays, x, y, selected, labels, ink: "signal" });
        paintOver?.(own, y);
      });
    },
  };
}

/** The range of a whole axis on which [low, high] takes up only a band. */
function spread([low, high], [top, bottom]) {
  const whole = (high - low) / (bottom - top);
  return [low - whole * (1 - bottom), high + whole * top];
}

function paintSignal(pen, { trace, view, overlays = [], x, y, selected, labels, ink }) {
  const peaks = (view?.peaks ?? []).filter((peak) => peak.end_min > x[0] && peak.start_min < x[1]);
  for (const span of view?.spans ?? []) paintSpan(pen, trace, span);
  for (const span of view?.suspect ?? []) pen.band(span.start_min, span.end_min, "bad", 0.18);
  for (const mark of trace.marked) pen.band(mark.start_min, mark.end_min, "bad", 0.25);
  for (const peak of peaks) paintPeak(pen, trace, peak, peak === selected);
  for (const each of overlays) pen.line(each.trace.time_min, each.trace.signal, each.ink, { width: 1.25 });
  pen.line(trace.time_min, trace.signal, ink);
  for (const mark of trace.marked) pen.label(MARKS[mark.mark], (mark.start_min + mark.end_min) / 2, y[1], "bad", 700);
  if (labels)
    labelPeaks(
      pen,
      peaks.filter((peak) => peak.rt_min > x[0] && peak.rt_min < x[1]),
      selected,
    );
}

/** Entries for a legend. */
export function spanEntries(view) {
  const distinct = new Map((view?.spans ?? []).filter((span) => span.label).map((span) => [span.label, span]));
  return [
    ...[...distinct.values()].slice(0, 4).map((span) => [span.label, SPAN_INKS[span.kind], "area"]),
    ...[...new Set((view?.suspect ?? []).map((span) => span.label))].map((label) => [label, "bad", "area"]),
    view?.peaks.some((peak) => peak.doubtful) && [t("? Doubtful"), "doubt", "area"],
    view?.peaks.some((peak) => peak.shoulder) && [t("sh Shoulder"), "warn", "points"],
  ].filter(Boolean);
}

const SPAN_INKS = { cut: "oven", counted: "signal", excluded: "muted" };

export function isLeftOut(spans, timeMin) {
  return spans.some((span) => span.kind === "excluded" && timeMin >= span.start_min && timeMin <= span.end_min);
}

/** A solvent that the method leaves out must not flatten the sample. */
function signalRange(traces, [from, to], spans, gain) {
  const where = (wanted) => traces.flatMap((trace) => trace.signal.filter((_, index) => wanted(trace.time_min[index])));
  const counted = where((time) => time >= from && time <= to && !isLeftOut(spans, time));
  const [low, high] = rangeOf(counted.length > 1 ? counted : where((time) => time >= from && time <= to), 0);
  const span = (high - low) / gain;
  return [low - 0.08 * span, low + 1.14 * span];
}

function between(trace, from, to) {
  const inside = (_, index) => trace.time_min[index] >= from && trace.time_min[index] <= to;
  return [trace.time_min.filter(inside), trace.signal.filter(inside)];
}

function paintSpan(pen, trace, span) {
  const ink = SPAN_INKS[span.kind];
  if (span.kind === "excluded") return pen.band(span.start_min, span.end_min, ink, 0.16);
  const [times, levels] = between(trace, span.start_min, span.end_min);
  const floor = trace.corrected ? 0 : rangeOf(trace.signal, 0)[0];
  if (span.kind === "cut") pen.band(span.start_min, span.end_min, ink, 0.06);
  pen.area([times[0], ...times, times.at(-1)], [floor, ...levels, floor], ink, span.kind === "cut" ? 0.6 : 0.14);
}

function paintOven(pen, trace, corners) {
  const program = [corners.map(([seconds]) => seconds / 60), corners.map(([, celsius]) => celsius)];
  pen.line(...program, "oven", { width: 1, dashed: true, scale: "right" });
  if (trace.oven_c) pen.line(trace.time_min, trace.oven_c, "oven", { scale: "right" });
}

function paintPeak(pen, trace, peak, selected) {
  const [times, levels] = between(trace, peak.start_min, peak.end_min);
  const step = (peak.end_min - peak.start_min) / (BASELINE_POINTS - 1);
  const back = Array.from({ length: BASELINE_POINTS }, (_, index) => peak.end_min - index * step);
  const floor = back.map((time) => baselineAt(peak, time));
  const ink = peak.doubtful ? "doubt" : peak.code.includes("M") ? "third" : "signal";
  pen.area([...times, ...back], [...levels, ...floor], ink, (selected ? 0.45 : 0.14) + (peak.doubtful ? 0.3 : 0));
  if (!times.length) return;
  pen.line([peak.end_min, ...back, peak.start_min], [levels.at(-1), ...floor, levels[0]], "fourth", { width: 1.25 });
}

function labelPeaks(pen, peaks, selected) {
  const rank = (peak) => (peak === selected) * 4 + Boolean(peak.name) * 2 + peak.doubtful;
  for (const peak of [...peaks].sort((a, b) => rank(b) - rank(a) || b.height - a.height)) {
    const apex = baselineAt(peak, peak.rt_min) + (peak.negative ? 0 : peak.height);
    const ink = peak.saturated ? "bad" : peak.doubtful ? "warn" : peak.name ? "text" : "muted";
    const text = [peak.name || peak.rt_min.toFixed(2), peak.shoulder && "sh", peak.doubtful && "?"];
    if (peak.shoulder) pen.points([peak.rt_min], [apex], "warn", 3);
    pen.label(text.filter(Boolean).join(" "), peak.rt_min, apex, ink, peak.name ? 700 : 400);
  }
}
