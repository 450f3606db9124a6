// A chart of each compound of a repeated line, over its latest runs.
import { plotCard } from "../../charts/plot.js";
import { get } from "../../core/api.js";
import { fill, h } from "../../core/dom.js";
import { moment, significant } from "../../core/format.js";
import { whileLive } from "../../core/status.js";
import { t } from "../../core/words.js";
import { button, empty, heading, perform, segments } from "../../ui/widgets.js";

/**
 * @typedef {{result_id: number, injected_at: string, passed: boolean}} Point
 * @typedef {{label: string, unit: string, values: (number | null)[]}} Compound
 * @typedef {{points: Point[], compounds: Compound[], next_offset: number | null}} Trend
 */

const SPANS = [100, 500, 2000];
const MINUTE_MS = 60000;
const STEPS_MIN = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, ...[1, 2, 7, 14, 28, 91, 364, 3640].map((n) => n * 1440)];

/** @param {{id: number, signal: AbortSignal}} page */
export async function show({ id, signal }) {
  const { batch } = await get(`/batches/${id}`);
  const charts = h("div.stack");
  let [limit, offset, drawn] = [SPANS[0], 0, ""];

  async function load(wanted = { limit, offset }) {
    ({ limit, offset } = wanted);
    /** @type {Trend} */
    const trend = await get(`/batches/${id}/trend`, wanted);
    const key = JSON.stringify([trend, wanted]);
    if (key === drawn || wanted.limit !== limit || wanted.offset !== offset) return;
    drawn = key;
    const earlier = trend.next_offset;
    fill(
      charts,
      trend.compounds.map((compound) => chartOf(compound, trend.points)),
      !trend.compounds.length && empty("quality", t("The trend starts with the first result.")),
      h(
        "div.actions",
        earlier !== null && button(t("Earlier"), () => load({ limit, offset: earlier })),
        offset > 0 && button(t("Later"), () => load({ limit, offset: Math.max(offset - limit, 0) })),
      ),
    );
  }

  let seen = "";
  whileLive(async (/** @type {any} */ status) => {
    const now = JSON.stringify([status.latest_run_id, status.batch?.analysing]);
    if (now !== seen && offset === 0) await load();
    seen = now;
  }, signal);
  await load();
  const spans = segments(
    t("Runs"),
    SPANS.map((count) => [count, t("{count} runs", { count })]),
    limit,
    (/** @type {number} */ count) => perform(charts, () => load({ limit: count, offset: 0 })),
  );
  return [heading(t("Trend"), { back: `#/batches/${id}`, retrace: true, detail: batch.name, actions: spans }), charts];
}

/**
 * @param {Compound} compound
 * @param {Point[]} points
 */
function chartOf({ label, unit, values }, points) {
  // Minutes from the last point's midnight, so that the ticks fall on round times.
  const midnight = new Date(points[points.length - 1].injected_at).setHours(0, 0, 0, 0);
  const stamp = (/** @type {number} */ minutes) => moment(new Date(midnight + minutes * MINUTE_MS).toISOString());
  const days = [...new Set([points[0], points[points.length - 1]].map((each) => moment(each.injected_at).slice(0, 10)))];
  const xAxis = {
    incrs: STEPS_MIN,
    space: days.length > 1 ? 100 : 60,
    values: (/** @type {unknown} */ _, /** @type {number[]} */ ticks) =>
      ticks.map((tick) => stamp(tick).slice(days.length > 1 ? "yyyy-".length : "yyyy-mm-dd ".length)),
  };
  const known = points.flatMap(({ injected_at: at, passed }, index) => {
    const value = values[index];
    return value === null ? [] : [{ x: (Date.parse(at) - midnight) / MINUTE_MS, value, passed }];
  });
  /** @type {(name: string, style: string, some: typeof known) => object} */
  const series = (name, style, some) => ({ label: name, style, x: some.map((p) => p.x), y: some.map((p) => p.value) });
  const failed = known.filter(({ passed }) => !passed);
  const plot = {
    title: label,
    x_label: days.join(" – "),
    xAxis,
    y_label: t("Latest: {value} {unit}", { value: significant(values.at(-1)), unit }),
    series: [
      series(label, "line", known),
      ...(known.length <= SPANS[0] ? [series(label, "points", known)] : []),
      ...(failed.length ? [series(t("A check failed"), "points", failed)] : []),
    ],
  };
  return plotCard(plot, (/** @type {{label: string}} */ each) => (each.label === label ? "signal" : "bad"));
}
