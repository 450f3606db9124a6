// The oven program's shape, worked out here so that the preview follows every keystroke.

/** The set point as [seconds, °C]. Ramps that are not yet complete are passed over. */
export function corners({ initial_c: initial, initial_hold_min: hold = 0, ramps = [] }) {
  const points = [
    [0, initial],
    [hold * 60, initial],
  ];
  for (const { rate_c_per_min: rate, final_c: final, hold_min: after = 0 } of ramps) {
    const [seconds, from] = points.at(-1);
    const reached = seconds + ((final - from) / rate) * 60;
    if (reached > seconds) points.push([reached, final], [reached + after * 60, final]);
  }
  return points;
}
