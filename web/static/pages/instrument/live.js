// The front panel's chart: the run in hand or the last one, or else the baseline of the last minutes.
import { createChart, legend } from "../../charts/chart.js";
import { get } from "../../core/api.js";
import { h, region, setText } from "../../core/dom.js";
import { runTitle } from "../../core/states.js";
import { everyFewPolls, instrument, onStatus, whileLive } from "../../core/status.js";
import { t } from "../../core/words.js";
import { choose } from "../../ui/dialog.js";
import { button, details, iconButton, perform, segments } from "../../ui/widgets.js";
import { injectedAt } from "../run/row.js";
import { presentColumn } from "./column.js";
import { ask, catchUp, findPeaks, loadLanes, refine } from "./following.js";
import { EARLIER_INK, monitorScene, runScene, stacked } from "./scenes.js";
import { createZoom } from "./zoom.js";

const SETTLE_MS = 150;
const RUNS_OFFERED = 20;
const AXIS_STEPS_MIN = [1, 2, 3, 5, 7, 10, 15, 20, 30, 45, 60, 90, 120, 180, 240];

/** It stays under the next run too, and while other pages are looked at. */
let earlier = null;

export function liveChart(signal) {
  const chart = createChart(t("Baseline"));
  const [caption, key, naming] = [h("div.caption"), h("div"), h("span.naming")];
  let [wanted, held, names, settling] = ["run", null, [""], null];
  const showsRun = () => wanted === "run" && held?.lanes[0].trace.slices > 0;
  const zoom = createZoom(() => (showsRun() ? extent(held) : null), drawZoomed);
  zoom.attach(chart);

  const views = [
    ["run", t("Run")],
    ["baseline", t("Baseline")],
  ];
  const choice = segments(t("Show"), views, wanted, (value) => {
    wanted = value;
    draw();
  });
  const whole = iconButton("fit", t("Show the whole run"), () => zoom.to(null));
  const tools = h(
    "div.segments.tools",
    whole,
    iconButton("plus", t("Zoom in"), () => zoom.closer(held.finished ? NaN : held.lanes[0].trace.end_min)),
    iconButton("layers", t("Over an earlier run"), () => chooseEarlier(held.id).then(drawZoomed)),
  );
  const toolbar = h("div.toolbar", h("div.captions", caption, presentColumn(signal)), key, naming, tools, choice);
  const element = h("section.card.live", toolbar, chart.element);
  const [showKey, showNaming] = [legend(key), region(naming, nameButton)];

  function draw() {
    const view = { x: zoom.range(), zoomed: Boolean(zoom.window), sweep: zoom.sweep };
    const under = showsRun() && earlier?.id !== held.id ? earlier : null;
    const ofRun = (lane, index) =>
      runScene(lane, { ...view, corners: index ? [] : held.corners, earlier: under?.lanes[index] });
    const scene = stacked(showsRun() ? held.lanes.map(ofRun) : names.map(monitorScene));
    chart.show(scene);
    chart.element.ariaLabel = showsRun() ? held.lanes.map((lane) => inWords(lane, view.x)).join(". ") : t("Baseline");
    [choice.hidden, tools.hidden, whole.hidden] = [!held?.lanes[0].trace.slices, !showsRun(), !zoom.window];
    if (!showsRun()) setText(caption, t("Baseline"));
    else setText(caption, held.finished ? t("Last run: {name}", { name: held.name }) : held.name);
    showKey([scene.right && [t("Oven"), "oven"], under && [under.name, EARLIER_INK]]);
  }

  function drawZoomed() {
    draw();
    clearTimeout(settling);
    if (!zoom.window) return;
    const finer = (run) => run?.lanes.map((lane, index) => refine(run.id, lane, index, zoom.range())) ?? [];
    settling = setTimeout(() => perform(h("span"), () => Promise.all([held, earlier].flatMap(finer)).then(draw)), SETTLE_MS);
  }

  whileLive(async (status) => {
    const recording = status.run?.slices > 0;
    const id = recording ? status.run.id : status.latest_run_id;
    const known = [status.run, status.recording].find((run) => run?.id === held?.id);
    if (known && held.name !== runTitle(known)) Object.assign(held, { name: runTitle(known), labelled: false });
    else if (!id || (held?.id === id && held.finished)) return;
    try {
      if (held?.id === id) await follow(held, !recording);
      else if (id) [held, zoom.window] = [await load(id), null];
      element.classList.remove("stale");
    } catch (problem) {
      element.classList.add("stale");
      throw problem;
    }
    draw();
  }, signal);
  // Apart from the trace, which must not wait for an integration.
  everyFewPolls(async () => {
    const run = held;
    if (!showsRun() || run.labelled) return;
    const last = run.finished;
    for (const [index, lane] of run.lanes.entries()) await findPeaks(run.id, lane, index);
    run.labelled = last;
    draw();
  }, signal);
  onStatus(({ status }) => {
    if (status?.control?.signals.length) names = status.control.signals.map((each) => each.name);
    if (status) showNaming(status.recording && { id: status.recording.id, name: status.recording.name });
    if (!showsRun()) draw();
  }, signal);
  return element;
}

function nameButton(run) {
  const task = async () => (await import("./recorded.js")).describe(run);
  const label = run?.name ? t("Name or method") : t("Name it");
  return run && button(label, task, { symbol: "edit", needs: "operator", iconOnly: Boolean(run.name) });
}

async function load(id) {
  const [{ run, corners }, lanes] = await Promise.all([ask(id, ""), loadLanes(id)]);
  return { id, name: runTitle(run), corners, lanes, finished: run.state !== "active" };
}

async function follow(run, finished) {
  await Promise.all(run.lanes.map((lane, index) => catchUp(run.id, lane, index, finished)));
  run.finished = finished;
}

/** Where the GC decides how long a run is, the axis grows with the run, in steps, so that it seldom moves. */
function extent({ id, lanes: [{ trace }], corners, finished }) {
  const planned = (instrument.status?.control?.duration_s ?? Infinity) / 60;
  const growing = Math.min(AXIS_STEPS_MIN.find((step) => step > trace.end_min * 1.05) ?? planned, planned);
  const end = finished ? 0 : corners.length && planned < Infinity ? planned : growing;
  const under = earlier && earlier.id !== id ? earlier.lanes[0].trace.end_min : 0;
  return [0, Math.max(trace.end_min, end < Infinity ? end : 0, under) || 1];
}

function inWords({ trace, peaks }, range) {
  const name = trace.name || t("Signal");
  const [start, end] = range.map((minutes) => minutes.toFixed(2));
  const seen = peaks.filter(({ rt_min: time }) => time > range[0] && time < range[1]).slice(0, 20);
  const list = seen.map((peak) => `${peak.name} ${peak.rt_min.toFixed(2)}`.trim()).join("; ");
  return [t("{name} from {start} to {end} min", { name, start, end }), list].filter(Boolean).join(": ");
}

async function chooseEarlier(shownId) {
  const { runs } = await get("/runs", { limit: RUNS_OFFERED });
  const choices = runs
    .filter((run) => run.id !== shownId && run.slices > 0 && run.state !== "active")
    .map((run) => ({ value: run, title: runTitle(run), detail: details(injectedAt(run), run.batch) }));
  const run = await choose(t("Over an earlier run"), [{ value: { id: 0 }, title: t("None") }, ...choices]);
  if (run) earlier = run.id ? { id: run.id, name: runTitle(run), lanes: await loadLanes(run.id) } : null;
}
