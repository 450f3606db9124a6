// What a run's page says of a doubtful peak or a shoulder, and the acceptance of such a peak.
import { send } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { fixed, significant } from "../../core/format.js";
import { reload } from "../../core/router.js";
import { t } from "../../core/words.js";
import { dialog } from "../../ui/dialog.js";
import { toast } from "../../ui/toast.js";
import { badge, button, details, figure, folded, own, row, rows } from "../../ui/widgets.js";

/**
 * @typedef {object} Peak
 * @property {number} rt_min
 * @property {number} start_min
 * @property {number} end_min
 * @property {number} area
 * @property {number | null} area_uncertainty
 * @property {string} name
 * @property {boolean} doubtful
 * @property {string} doubt
 * @property {boolean} shoulder
 *
 * @typedef {{run: number, peaks: Peak[], accepted: {rt_min: number, reason: string}[]}} View
 */

const SHORT_LIST_PEAKS = 8;

/**
 * The reason for which a peak was accepted.
 * @param {View} view
 * @param {Peak} peak
 * @returns {string | undefined}
 */
const acceptance = (view, peak) => view.accepted.find((each) => each.rt_min === peak.rt_min)?.reason;

/**
 * As a share of the area; empty for a peak that was stored without one.
 * @param {Peak} peak
 * @returns {string}
 */
export function uncertainty({ area, area_uncertainty }) {
  return area_uncertainty === null ? "" : `± ${fixed((100 * area_uncertainty) / area, 1)} %`;
}

/**
 * @param {View} view
 * @param {Peak} peak
 * @returns {HTMLElement[]}
 */
export function peakMarks(view, peak) {
  const marks = peak.shoulder ? [badge(t("Shoulder"))] : [];
  if (!peak.doubtful) return marks;
  return [...marks, acceptance(view, peak) ? badge(t("Accepted as it is")) : badge(t("Doubtful"), "warn")];
}

/**
 * The line under the chart for a doubtful peak: its figures, why it is doubtful, and the way to accept it.
 * @param {View} view
 * @param {Peak} peak
 * @param {HTMLElement} facts
 * @param {boolean} changeable
 * @param {number} [signal]
 * @returns {HTMLElement}
 */
export function doubtLine(view, peak, facts, changeable, signal) {
  const reason = acceptance(view, peak);
  const why = reason ? t("Accepted: {text}", { text: reason }) : peak.doubt;
  const action = changeable && !reason && button(t("Accept"), () => accept(view.run, peak, signal), { needs: "operator" });
  return h("span.doubt", h("span", facts, own(why)), action);
}

/**
 * Every doubtful peak with its reason, which the table of peaks has no room for.
 * @param {View} view
 * @param {(peak: Peak) => void} show
 * @returns {HTMLElement | string}
 */
export function doubtList(view, show) {
  const doubtful = view.peaks.filter((peak) => peak.doubtful);
  const line = (/** @type {Peak} */ peak) =>
    row({
      open: () => show(peak),
      title: [t("{minutes} min", { minutes: fixed(peak.rt_min, 3) }), peak.name].join(" "),
      detail: details(figure(`${significant(peak.area, 5)} ${uncertainty(peak)}`), peak.doubt, acceptance(view, peak)),
      end: h("span.badges", peakMarks(view, peak)),
    });
  const title = t("Doubtful peaks: {count}", { count: doubtful.length });
  const open = doubtful.length <= SHORT_LIST_PEAKS;
  return doubtful.length ? folded(title, () => rows(doubtful.map(line)), { open }) : "";
}

/**
 * The peak that an address names by its time. An edit may have moved its top since.
 * @param {View | null} view
 * @param {number} timeMin
 * @returns {Peak | undefined}
 */
export function peakAt(view, timeMin) {
  const holding = (view?.peaks ?? []).filter((peak) => peak.start_min <= timeMin && timeMin <= peak.end_min);
  return holding.sort((a, b) => Math.abs(a.rt_min - timeMin) - Math.abs(b.rt_min - timeMin))[0];
}

/**
 * @param {number} runId
 * @param {Peak} peak
 * @param {number} [signal]
 * @returns {Promise<void>}
 */
async function accept(runId, { rt_min, area, doubt }, signal) {
  const { reasonField } = await import("../../forms/inputs.js");
  const reason = reasonField({ usual: [t("The baseline is right"), t("Integrated as in the standards")] });
  const text = t("The area stays as it is. The results get a new revision, and the report prints your reason.");
  const accepted = await dialog({
    title: t("Accept the peak at {minutes} min", { minutes: fixed(rt_min, 3) }),
    body: [h("p", doubt, " ", text), reason.element],
    submit: t("Accept"),
    onSubmit: () =>
      send("POST", `/runs/${runId}/accept-peak`, { rt_min, area, reason: reason.read() }, { query: { signal } }),
  });
  if (!accepted) return;
  toast(t("The peak has been accepted."));
  await reload();
}
