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
const [MINUTE_MS, HOUR_MS] = [60000, 3600000];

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
  const last = points[points.length - 1].injected_at;
  const unitMs = Date.parse(last) - Date.parse(points[0].injected_at) > 3 * HOUR_MS ? HOUR_MS : MINUTE_MS;
  const time = moment(last);
  const known = points.flatMap(({ injected_at: at, passed }, index) => {
    const value = values[index];
    return value === null ? [] : [{ x: (Date.parse(at) - Date.parse(last)) / unitMs, value, passed }];
  });
  /** @type {(name: string, style: string, some: typeof known) => object} */
  const series = (name, style, some) => ({ label: name, style, x: some.map((p) => p.x), y: some.map((p) => p.value) });
  const failed = known.filter(({ passed }) => !passed);
  const plot = {
    title: label,
    x_label: unitMs === HOUR_MS ? t("Hours from {time}", { time }) : t("Minutes from {time}", { time }),
    y_label: t("Latest: {value} {unit}", { value: significant(values.at(-1)), unit }),
    series: [
      series(label, "line", known),
      ...(known.length <= SPANS[0] ? [series(label, "points", known)] : []),
      ...(failed.length ? [series(t("A check failed"), "points", failed)] : []),
    ],
  };
  return plotCard(plot, (/** @type {{label: string}} */ each) => (each.label === label ? "signal" : "bad"));
}
