// The four handles of a selected peak: two on its limits, and two on the ends of its baseline.

const REACH_PX = 28;
const RADIUS_PX = 11;
const LIMIT_HEIGHT = 0.75;

/** `edit` is the drag in progress, which the handles follow without waiting for its preview. */
export function paintHandles(pen, [low, high], peak, edit) {
  const times = ["start", "end"].map((side) => (edit?.side === side ? edit.to_min : peak[`${side}_min`]));
  const levels = ["start", "end"].map((side) => edit?.[`${side}_level`] ?? peak[`baseline_${side}`]);
  const grip = low + LIMIT_HEIGHT * (high - low);
  for (const time of times) pen.line([time, time], [low, high], "third", { dashed: true, width: 1.5 });
  pen.line(times, levels, "fourth", { width: 2.5 });
  for (const [heights, ink] of [
    [[grip, grip], "third"],
    [levels, "fourth"],
  ]) {
    pen.points(times, heights, ink, RADIUS_PX);
    pen.points(times, heights, "surface", RADIUS_PX / 3);
  }
}

/** If `start` is on a handle, a function from the pointer's place to the edit that it means. */
export function grabHandle(chart, peak, start) {
  const handles = ["start", "end"].map((side) => ({
    side,
    ...chart.pixels(peak[`${side}_min`], peak[`baseline_${side}`]),
  }));
  const { side, left, top } = handles.sort((a, b) => Math.abs(a.left - start.left) - Math.abs(b.left - start.left))[0];
  if (Math.abs(left - start.left) > REACH_PX) return null;
  const { rt_min, baseline_start: start_level, baseline_end: end_level } = peak;
  // The handle moves by as much as the finger does, wherever on it the finger came down.
  if (Math.abs(top - start.top) < REACH_PX) {
    const level = (place) => peak[`baseline_${side}`] + place.y - start.y;
    return (place) => ({ action: "baseline", rt_min, start_level, end_level, [`${side}_level`]: level(place) });
  }
  const nearest = rt_min + 0.1 * (peak[`${side}_min`] - rt_min);
  const time = (place) => Math[side === "start" ? "min" : "max"](peak[`${side}_min`] + place.x - start.x, nearest);
  return (place) => ({ action: "limit", rt_min, side, to_min: time(place) });
}
