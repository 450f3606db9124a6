// A run's signals and peaks, kept up with a run that is still going at the least cost to the appliance.
import { get } from "../../core/api.js";

/**
 * @typedef {object} Trace
 * @property {number} slices
 * @property {number} end_min
 * @property {string[]} signals The names of the run's detectors.
 * @property {number[]} time_min
 * @property {number[]} signal
 * @property {number[] | null} oven_c
 *
 * @typedef {{rt_min: number, apex: number, height: number, name: string}} Peak
 * @typedef {{trace: Trace, peaks: Peak[], fine?: Trace}} Lane One signal. `fine` is of the stretch in view.
 * @typedef {[number, number]} Range
 */

const POINTS = 1500;
const ANSWER_WITHIN_MS = 4000;

/** @type {(id: number, path: string, query?: object) => Promise<any>} */
export const ask = (id, path, query) => get(`/runs/${id}${path}`, query, { timeoutMs: ANSWER_WITHIN_MS });

/** @type {(id: number, index: number, query?: object) => Promise<Trace>} */
const askTrace = (id, index, query) => ask(id, "/trace", { points: POINTS, signal: index + 1, ...query });

/**
 * Whole, and with no peaks yet.
 * @param {number} id
 * @returns {Promise<Lane[]>}
 */
export async function loadLanes(id) {
  const first = await askTrace(id, 0);
  const traces = first.signals.length > 1 ? [first, await askTrace(id, 1)] : [first];
  return traces.map((trace) => ({ trace, peaks: [] }));
}

/**
 * Asks only for the new slices, and for the whole trace again once they have piled up or the run is over.
 * @param {number} id
 * @param {Lane} lane
 * @param {number} index
 * @param {boolean} finished
 */
export async function catchUp(id, lane, index, finished) {
  const { time_min: times, signal, oven_c: oven } = lane.trace;
  const last = times.at(-1);
  if (finished || last === undefined || times.length > 2 * POINTS) {
    lane.trace = await askTrace(id, index);
    return;
  }
  const tail = await askTrace(id, index, { points: POINTS / 5, from_min: last });
  /** @type {(old: number[], more: number[]) => number[]} */
  const joined = (old, more) => [...old, ...more.filter((_, at) => tail.time_min[at] > last)];
  lane.trace = {
    ...tail,
    time_min: joined(times, tail.time_min),
    signal: joined(signal, tail.signal),
    oven_c: oven && joined(oven, tail.oven_c ?? []),
  };
}

/** @type {(id: number, lane: Lane, index: number) => Promise<void>} */
export async function findPeaks(id, lane, index) {
  lane.peaks = (await get(`/runs/${id}/live-peaks`, { signal: index + 1 })).peaks;
}

/** @type {(id: number, lane: Lane, index: number, range: Range) => Promise<void>} */
export async function refine(id, lane, index, [from, to]) {
  if (lane.trace.slices > lane.trace.time_min.length)
    lane.fine = await askTrace(id, index, { from_min: from, to_min: to });
}

/**
 * @param {Lane} lane
 * @returns {Trace}
 */
export function finest({ trace, fine }) {
  if (!fine?.time_min.length) return trace;
  const [first, last] = [fine.time_min[0], fine.time_min[fine.time_min.length - 1]];
  /** @type {(whole: number[], part: number[]) => number[]} */
  const spliced = (whole, part) => [
    ...whole.filter((_, at) => trace.time_min[at] < first),
    ...part,
    ...whole.filter((_, at) => trace.time_min[at] > last),
  ];
  return {
    ...trace,
    time_min: spliced(trace.time_min, fine.time_min),
    signal: spliced(trace.signal, fine.signal),
    oven_c: trace.oven_c && spliced(trace.oven_c, fine.oven_c ?? []),
  };
}
