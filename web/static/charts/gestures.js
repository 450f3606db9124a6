// Touch, mouse and keys on a chart, as taps, drags and changes of the time axis.

const TAP_PX = 8;
const WHEEL_PX_A_DOUBLING = 300;

/**
 * `range()` and `setRange(range)` are the time axis. `tap(place)` is told of taps.
 * `grab(place)` may claim a drag by giving {move(place), end(place), cancel()}; any other drag pans.
 */
export function addGestures(chart, { range, setRange, tap, grab }) {
  const { element } = chart;
  const pointers = new Map();
  let gesture;

  const zoomAbout = (x, factor) => setRange(range().map((end) => x + (end - x) * factor));

  function pan(start) {
    const [from, to] = range();
    const move = (place) =>
      setRange([from, to].map((end) => end - ((place.left - start.left) / place.width) * (to - from)));
    return { move };
  }

  /** The two times under the fingers stay under them. */
  function pinch([first, second]) {
    const move = () => {
      const [a, b] = [...pointers.values()];
      const perPixel = Math.abs(second.x - first.x) / Math.max(Math.abs(b.left - a.left), TAP_PX);
      const from = (first.x + second.x) / 2 - ((a.left + b.left) / 2) * perPixel;
      if (Math.abs(second.left - first.left) > TAP_PX) setRange([from, from + a.width * perPixel]);
    };
    return { move, moved: true };
  }

  element.addEventListener("pointerdown", (event) => {
    if (event.button || pointers.size === 2) return;
    element.setPointerCapture(event.pointerId);
    const start = chart.at(event);
    pointers.set(event.pointerId, start);
    gesture?.cancel?.();
    gesture = pointers.size === 2 ? pinch([...pointers.values()]) : { ...(grab(start) ?? pan(start)), start };
  });

  element.addEventListener("pointermove", (event) => {
    if (!pointers.has(event.pointerId) || !gesture) return;
    const place = chart.at(event);
    pointers.set(event.pointerId, place);
    gesture.moved ||= Math.hypot(place.left - gesture.start.left, place.top - gesture.start.top) > TAP_PX;
    if (gesture.moved) gesture.move(place);
  });

  function release(event) {
    const [place, ended] = [pointers.get(event.pointerId), gesture];
    pointers.delete(event.pointerId);
    gesture = null;
    if (!place || !ended) return;
    if (event.type === "pointercancel") ended.cancel?.();
    else if (ended.moved) ended.end?.(place);
    else tap(place);
  }
  element.addEventListener("pointerup", release);
  element.addEventListener("pointercancel", release);

  function wheel(event) {
    event.preventDefault();
    zoomAbout(chart.at(event).x, 2 ** ((event.deltaY * (event.deltaMode ? 30 : 1)) / WHEEL_PX_A_DOUBLING));
  }
  element.addEventListener("wheel", wheel, { passive: false });

  element.tabIndex = 0;
  element.addEventListener("keydown", ({ key }) => {
    const [from, to] = range();
    const step = { ArrowLeft: -0.2, ArrowRight: 0.2 }[key];
    if (step) setRange([from, to].map((end) => end + step * (to - from)));
  });
}
