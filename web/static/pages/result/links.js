// The ways from a result to the runs and the peaks that it was made from.
import { t } from "../../core/words.js";
import { link, notice } from "../../ui/widgets.js";

/**
 * @typedef {(runId: number, timeMin?: number, signal?: number) => string} RunAddress
 * @typedef {{run_id: number | null, rt_min: number, signal: number}} Place
 * @typedef {{id: string, passed: boolean, own?: boolean, message: string, peak: Place | null}} Check
 */

const PEAKS_UP_FRONT = 3;

/**
 * A revision that no longer stands leads to its runs as they were, and one that does to where they can be edited.
 * @param {{result: {id: number, revision: number, withdrawn: boolean}, number: number}} detail
 * @returns {{result?: number, revision?: number}}
 */
export function asInRevision({ result, number }) {
  return number < result.revision || result.withdrawn ? { result: result.id, revision: number } : {};
}

/**
 * @param {{result?: number, revision?: number}} asIn
 * @returns {RunAddress}
 */
export function runAddress(asIn) {
  return (runId, timeMin, signal) => {
    const place = { signal: signal === 2 ? signal : undefined, peak: timeMin };
    const given = Object.entries({ ...asIn, ...place }).filter(([, value]) => value !== undefined);
    return [`#/runs/${runId}`, given.map((pair) => pair.join("=")).join("&")].filter(Boolean).join("?");
  };
}

/**
 * @param {Check} check
 * @param {RunAddress} [address]
 * @returns {HTMLElement | string}
 */
export function peakLink({ id, own, peak }, address) {
  const words = own && id !== "integration" ? t("Show the place") : t("Show the peak");
  return address && peak?.run_id ? link(words, address(peak.run_id, peak.rt_min, peak.signal)) : "";
}

/**
 * @param {Check} check
 * @returns {string}
 */
function worded({ own, message }) {
  return own ? t("RetroGC's own check: {message}", { message }) : message;
}

/**
 * A crowd of doubtful peaks must not push the figures off the screen; the list of checks has them all.
 * @param {Check[]} checks
 * @param {RunAddress} address
 * @returns {HTMLElement[]}
 */
export function failedNotices(checks, address) {
  const failed = checks.filter((check) => !check.passed);
  const later = failed.filter((check) => check.peak).slice(PEAKS_UP_FRONT);
  const shown = failed.filter((check) => !later.includes(check));
  const more = t("More places to look at are among the checks below: {count}.", { count: later.length });
  return [
    ...shown.map((check) => notice("bad", worded(check), peakLink(check, address))),
    ...(later.length ? [notice("bad", more)] : []),
  ];
}
