// One run: its chromatogram, its peaks and its record.
import { isLeftOut } from "../../charts/chromatogram.js";
import { download, forms, get, send } from "../../core/api.js";
import { fill, h } from "../../core/dom.js";
import { fixed, significant } from "../../core/format.js";
import { reload } from "../../core/router.js";
import { runTitle } from "../../core/states.js";
import { everyFewPolls, whileLive } from "../../core/status.js";
import { t } from "../../core/words.js";
import { resolved } from "../../forms/schema.js";
import { menuButton } from "../../ui/menu.js";
import { toast } from "../../ui/toast.js";
import {
  badge,
  button,
  card,
  details,
  empty,
  facts,
  figure,
  folded,
  heading,
  link,
  notice,
  rows,
  simulatedBadge,
  table,
} from "../../ui/widgets.js";
import { resultRow } from "../result/row.js";
import { doubtLine, doubtList, peakAt, peakMarks, uncertainty } from "./doubt.js";
import { fieldOf, storedLine } from "./entries.js";
import { enteredFigures, injectedAt, stateBadge } from "./row.js";
import { createViewer, loadLayer } from "./viewer.js";

const SHORT_TABLE_PEAKS = 60;

async function load(page, asIn, signal) {
  const asked = { ...asIn, signal };
  // A run with no blank comes back as it is, so the trace need not wait for the details.
  const [detail, layer] = await Promise.all([get(`/runs/${page.id}`, asked), loadLayer(page.id, t("Signal"), true, asked)]);
  return [{ ...detail, signal }, layer];
}

/** Unless its address names a signal, the page opens on one that the method reads. */
async function loadFirst(page, asIn) {
  const loaded = await load(page, asIn, Number(page.query.signal ?? 1));
  const [{ signals, used_signals: used }] = loaded;
  return page.query.signal || signals.length < 2 || used.includes(1) ? loaded : load(page, asIn, 2);
}

export async function show(page) {
  const asIn = { result: page.query.result, revision: page.query.revision };
  const [[detail, layer], { standards }] = await Promise.all([loadFirst(page, asIn), forms()]);
  const { run, view } = detail;
  const { roles } = standards[detail.standard];
  const [head, notices, stage, below] = [h("div.sticky"), h("div.stack"), h("div.stage"), h("div.stack")];
  // Inside the stage, they take their room from the chart, and a peak's figures stay on the screen.
  const offers = h("div.offers");
  function top(...actions) {
    const { run } = detail;
    return heading(runTitle(run), {
      back: run.recording ? "#/runs" : `#/batches/${run.batch_id}`,
      retrace: true,
      badges: [stateBadge(run), run.simulated && simulatedBadge(), asIn.result && badge(t("Revision {number}", { number: asIn.revision }), "warn")],
      detail: details(t("Run {number}", { number: run.id }), run.name && run.label, injectedAt(run)),
      actions: [...actions, menuButton(runTitle(run), () => otherActions(detail, roles, asIn))],
    });
  }

  async function drawDetails() {
    const { run, view, results } = detail;
    // Most runs have nothing to explain and nothing to offer, and are spared those scripts.
    const dated = asIn.result || detail.stale_edits.length > 0 || (view && view.integrator_version !== detail.integrator_version);
    const history = dated && (await import("./history.js"));
    if (asIn.result) fill(notices, history.revisionNotice(detail, asIn.revision));
    else fill(notices, dated && history.staleEditsNotice(detail));
    fill(offers, !asIn.result && (await offeredActions(detail)));
    fill(
      below,
      !asIn.result && dated && history.integratorNotice(detail),
      !detail.used_signals.includes(detail.signal) && detail.signals.length > 1 && notice("plain", t("No result rests on this signal.")),
      run.notes.map((note) => notice("plain", note)),
      !asIn.result && results.length > 0 && card(t("Results"), rows(results.map(resultRow))),
      view?.peaks.length > 0 && [doubtList(view, (peak) => showPeak(viewer, peak)), peakTable(view, layer.whole.unit, viewer)],
      record(detail, resolved(roles[run.role].schema)),
    );
  }

  /** In place, so that the zoom and any edits in hand are kept. */
  async function followEntries() {
    const entries = await get(storedLine(run).path);
    if (Object.keys(entries).every((key) => JSON.stringify(entries[key]) === JSON.stringify(detail[key]))) return;
    if (!viewer || entries.run.batch_id !== detail.run.batch_id) return page.signal.aborted || reload();
    const [fresh, trace] = await load(page, {}, detail.signal);
    Object.assign(detail, fresh);
    await drawDetails();
    await viewer.renew(trace);
  }

  let viewer;
  fill(head, top());
  if (layer.whole.slices) viewer = await buildStage({ page, asIn, detail, layer, head, stage, below, top });
  else
    fill(
      stage,
      empty(
        "trace",
        run.source === "typed"
          ? t("This run was typed from a chart, so it has no trace.")
          : t("Nothing has been recorded yet."),
      ),
    );
  stage.prepend(offers);
  await drawDetails();
  const wanted = viewer && peakAt(view, Number(page.query.peak));
  const suspect = viewer && view?.suspect.find((span) => span.start_min <= page.query.peak && page.query.peak <= span.end_min);
  if (suspect) showPlace(viewer, suspect);
  else if (wanted) showPeak(viewer, wanted);
  else if (viewer && page.query.at) viewer.select(peakAt(view, Number(page.query.at)));
  if (run.state === "active") followRun(page, detail, viewer);
  else if (!asIn.result) everyFewPolls(followEntries, page.signal);
  return [head, notices, stage, below];
}

async function offeredActions({ run, results }) {
  const failed = run.state === "interrupted" || results.some((result) => !result.passed);
  return (failed || run.recording) && (await import("./offers.js")).offers(run, failed, reload);
}

async function buildStage({ page, asIn, detail, layer, head, stage, below, top }) {
  const [line, tools] = [h("p.hint", { "aria-live": "polite" }), h("div.toolbar")];
  const viewer = createViewer((peak) => (viewer.tool ? viewer.tool.selected(peak) : describe(peak)));
  const changeable = detail.run.state === "complete" && !page.query.result;
  function describe(peak) {
    if (!peak) return fill(line, t("Drag across a stretch to zoom in. Tap a peak for its figures."));
    const figures = peakFacts(detail.view, peak);
    fill(line, peak.doubtful ? doubtLine(detail.view, peak, figures, changeable, detail.signal) : figures);
  }

  async function integrate() {
    const { startEditing } = await import("./editor.js");
    viewer.layers[0] = layer;
    below.hidden = true;
    startEditing({ page, detail, viewer, head, tools, line, onCancel: reset });
  }

  const overlay = async () => (await import("./overlays.js")).chooseOverlays(detail, viewer, asIn);

  function reset() {
    Object.assign(viewer, { view: detail.view, tool: null });
    below.hidden = false;
    const editable =
      changeable &&
      !isSliced(detail.view) &&
      button(t("Edit peaks"), integrate, { symbol: "edit", needs: "operator" });
    fill(head, top(editable));
    fill(tools, detectors, button(t("Overlay"), overlay, { symbol: "layers" }), viewer.key, viewer.buttons);
    viewer.select(null);
  }

  viewer.renew = (fresh) => {
    viewer.layers[0] = layer = fresh;
    viewer.refine();
    return viewer.tool ? viewer.tool.follow() : reset();
  };
  viewer.layers = [layer];
  const detectors = detail.signals.length > 1 && (await (await import("./signals.js")).addOtherSignal(page, detail, viewer, asIn));
  reset();
  fill(stage, h("section.card.live", tools, viewer.chart.element, line));
  return viewer;
}

/** A method that cuts the whole trace into slices has no peaks to edit. */
const isSliced = (view) => view?.peaks.length === 0 && view.spans.some((span) => span.kind === "cut");

function peakFacts(view, peak) {
  return details(
    peak.name && h("strong", peak.name),
    t("{minutes} min", { minutes: fixed(peak.rt_min, 3) }),
    t("Area {area}", { area: significant(peak.area, 5) }),
    uncertainty(peak) && figure(uncertainty(peak)),
    t("Height {height}", { height: significant(peak.height) }),
    peak.negative && t("Negative peak"),
    peak.saturated && t("Clipped"),
    peakMarks(view, peak),
  );
}

function followRun(page, { run, signal }, viewer) {
  whileLive(async (status) => {
    if (status.run?.id !== run.id || (!viewer && status.run.slices)) return reload();
    if (!viewer) return;
    viewer.layers[0] = await loadLayer(run.id, t("Signal"), false, { signal });
    if (viewer.other) viewer.other.layer = await loadLayer(run.id, "", false, { signal: 3 - signal });
    viewer.draw();
  }, page.signal);
}

function showPlace(viewer, { start_min, end_min }) {
  const margin = Math.max(end_min - start_min, 0.5);
  viewer.zoomTo([start_min - margin, end_min + margin]);
}

function showPeak(viewer, peak) {
  const width = peak.end_min - peak.start_min;
  viewer.zoomTo([peak.start_min - 2 * width, peak.end_min + 2 * width]);
  viewer.select(viewer.view?.peaks.find((each) => each.rt_min === peak.rt_min));
  document.getElementById("page").scrollTop = 0;
}

function peakTable(view, unit, viewer) {
  const { peaks, spans } = view;
  const counted = peaks.filter((peak) => !isLeftOut(spans, peak.rt_min));
  const total = counted.reduce((sum, peak) => sum + peak.area, 0);
  const share = (peak) => fixed(counted.includes(peak) ? (100 * peak.area) / total : null, 2);
  const columns = [
    t("Time, min"),
    t("Name"),
    t("Area"),
    t("Uncertainty"),
    t("Area, %"),
    t("Height"),
    t("Resolution"),
    t("Tailing"),
    t("Plates"),
    t("Code"),
  ];
  const cells = (peak) => [
    viewer ? button(fixed(peak.rt_min, 3), () => showPeak(viewer, peak), { kind: "bare" }) : fixed(peak.rt_min, 3),
    details(peak.name, peak.negative && t("Negative peak"), peak.saturated && h("strong.problem", t("Clipped")), peakMarks(view, peak)),
    ...[significant(peak.area, 5), uncertainty(peak), share(peak), significant(peak.height)].map((text) => figure(text)),
    ...[fixed(peak.resolution, 1), fixed(peak.tailing, 2), fixed(peak.plates, 0), peak.code].map((text) =>
      figure(text),
    ),
  ];
  const units =
    unit &&
    t("Heights are in {unit}, and areas in {unit} × s. Codes: B baseline, V valley, T skimmed, M manual.", { unit });
  const draw = () => [table(t("Peaks"), columns, peaks.map(cells)), h("small.muted", units)];
  return folded(t("Peaks"), draw, { open: peaks.length <= SHORT_TABLE_PEAKS });
}

function record({ run, column, view, signal, signals }, schema) {
  const [edits, names] = ["edits", "peak_names"].map((name) => run.fields[fieldOf(name, signal)] ?? []);
  return card(
    t("Particulars"),
    facts([
      [t("Batch"), !run.recording && link(run.batch, `#/batches/${run.batch_id}`, { kind: "inline" })],
      [t("Operator"), run.operator],
      [t("Injected"), injectedAt(run)],
      [t("GC column"), column.name],
      [t("Column's limit"), column.max_c && figure(`${column.max_c} °C`)],
      [t("Entries"), enteredFigures(schema, run.fields).join(" · ")],
      [t("Detector"), signals.filter(Boolean).join(", ")],
      [t("File"), run.source_file],
      [t("Tray position"), run.tray],
      [t("Material"), run.lot && details(run.lot.name, run.lot.lot, run.lot.expires)],
      [t("Comment"), run.comment],
      [t("Simulated vial"), run.vial],
      [t("Slices"), run.state !== "active" && run.slices],
      [t("Manual edits"), edits.length + Object.keys(names).length],
      [t("Integrator version"), view?.peaks.length && view.integrator_version],
      ["SHA-256", run.sha256],
    ]),
  );
}

function otherActions(detail, roles, asIn) {
  const { run, signal } = detail;
  const path = `/runs/${run.id}`;
  const downloads = [
    run.sha256 && ["download", t("Trace as CSV"), () => download(`${path}/trace.csv`, { signal })],
    run.sha256 && ["download", t("Trace as ANDI"), () => download(`${path}/trace.cdf`, { ...asIn, signal })],
    detail.view && ["download", t("Peaks as CSV"), () => download(`${path}/peaks.csv`, { ...asIn, signal })],
  ];
  if (asIn.result) return downloads;
  const method = { method: { standard: detail.standard }, compounds: detail.compounds };
  const work = { roles, method, change: (...request) => send(...request).then((answer) => reload().then(() => answer)) };
  const correct = async () => (await import("../batch/lines.js")).editLine(work, run);
  const exclude = async () => (await import("../batch/lines.js")).setExcluded(work, run);
  const made = ["complete", "interrupted"].includes(run.state);
  const reprocess = async () => (await (await import("../batch/reprocess.js")).reprocess(run.batch_id)) && reload();
  const repeat = () => send("POST", `${path}/repeat`).then(() => toast(t("It has been queued again in its batch.")));
  return [
    made && ["edit", t("Correct the entries"), correct, "operator"],
    run.state === "complete" && ["skip", run.excluded ? t("Count it again") : t("Leave it out"), exclude, "operator"],
    ["plus", t("Repeat"), repeat, "operator"],
    run.state === "complete" && ["repeat", t("Reprocess the batch"), reprocess, "operator"],
    ...downloads,
    ["list", t("Audit trail"), () => (location.hash = `#/settings/audit?subject=run+${run.id}`)],
  ];
}
