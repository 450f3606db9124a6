// The stretch of time that the front panel's charts show, which they share.
import { addGestures } from "../../charts/gestures.js";

/**
 * @typedef {import("./following.js").Range} Range
 * @typedef {{x: number}} Place
 */

const NARROWEST_MIN = 0.02;

/**
 * @param {() => Range | null} extent The whole run; null while there is nothing to zoom.
 * @param {() => void} draw
 */
export function createZoom(extent, draw) {
  const zoom = {
    /** @type {Range | null} Null shows the whole run. */
    window: null,
    /** @type {Range | null} */
    sweep: null,
    /** @returns {Range} */
    range: () => zoom.window ?? extent() ?? [0, 1],

    /** @param {Range | null} wanted */
    to(wanted) {
      const whole = extent();
      if (!whole) return;
      const [[first, last], [from, to]] = [whole, wanted ?? whole];
      const span = Math.min(Math.max(to - from, NARROWEST_MIN), last - first);
      const start = Math.min(Math.max((from + to - span) / 2, first), last - span);
      zoom.window = span < last - first ? [start, start + span] : null;
      draw();
    },

    /** @param {number} newestMin Stays in view, if it is. */
    closer(newestMin) {
      const [from, to] = zoom.range();
      const half = (to - from) / 2;
      const end = newestMin > from && newestMin < to ? newestMin + half / 4 : to - half / 2;
      zoom.to([end - half, end]);
    },

    /** @param {unknown} chart A drag across the whole run marks out a stretch; once zoomed, it pans. */
    attach(chart) {
      const grab = (/** @type {Place} */ start) => (zoom.window || !extent() ? null : sweeping(start));
      addGestures(chart, { range: zoom.range, setRange: zoom.to, tap() {}, grab });
    },
  };

  /** @param {Place} start */
  function sweeping(start) {
    /** @param {Range | null} sweep */
    function mark(sweep) {
      zoom.sweep = sweep;
      draw();
    }
    return {
      move: (/** @type {Place} */ place) => mark([Math.min(start.x, place.x), Math.max(start.x, place.x)]),
      cancel: () => mark(null),
      end() {
        const marked = zoom.sweep;
        zoom.sweep = null;
        zoom.to(marked);
      },
    };
  }
  return zoom;
}
