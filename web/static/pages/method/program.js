// The oven program's shape, worked out here so that the preview follows every keystroke.

/** The set point as [seconds, °C]. Ramps that are not yet complete are passed over. */
export function corners({ initial_c: initial, initial_hold_min: hold = 0, ramps = [], run_min: runMin, no_oven: none }) {
  if (none) return [];
  const points = [
    [0, initial],
    [hold * 60, initial],
  ];
  for (const { rate_c_per_min: rate, final_c: final, hold_min: after = 0 } of ramps) {
    const [seconds, from] = points.at(-1);
    const reached = seconds + ((final - from) / rate) * 60;
    if (reached > seconds) points.push([reached, final], [reached + after * 60, final]);
  }
  return runMin > 0 ? until(points, runMin * 60) : points;
}

export const runSeconds = (program) => (program.run_min > 0 ? program.run_min * 60 : corners(program).at(-1)?.[0]);

/** Cut off there, or held at the last temperature. */
function until(points, end) {
  const kept = points.filter(([seconds]) => seconds < end);
  const [[from, level], [to, next] = [end, level]] = [kept.at(-1), points[kept.length]];
  return [...kept, [end, level + ((next - level) * (end - from)) / (to - from)]];
}
