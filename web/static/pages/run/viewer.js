// A run's chromatogram to zoom and pan. It fetches finer detail for the stretch in view.
import { createChart, legend } from "../../charts/chart.js";
import { chromatogramScene, OTHER_INK, signalName, spanEntries } from "../../charts/chromatogram.js";
import { addGestures } from "../../charts/gestures.js";
import { get } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { t } from "../../core/words.js";
import { iconButton, perform } from "../../ui/widgets.js";

const POINTS = 2400;
const SETTLE_MS = 120;
const NARROWEST_MIN = 0.02;
const MOST_GAIN = 2 ** 20;
export const OVERLAY_INKS = ["third", "oven", "fourth", "muted"];
const INKS_BESIDE_OTHER = OVERLAY_INKS.map((ink) => (ink === OTHER_INK ? "warn" : ink));

/** One run's trace: the whole of it coarsely, and the stretch in view finely. */
export async function loadLayer(id, label, corrected, asIn = {}) {
  const ask = (window) => get(`/runs/${id}/trace`, { points: POINTS, corrected, ...asIn, ...window });
  const whole = await ask();
  const layer = { id, label, whole, trace: whole };
  layer.refine = async ([from, to]) => {
    const asked = (layer.asked = ask({ from_min: from, to_min: to }));
    const fine = await asked;
    if (asked !== layer.asked || !fine.time_min.length) return;
    const part = (key, wanted) => whole[key].filter((_, index) => wanted(whole.time_min[index]));
    const spliced = (key) =>
      whole[key] && [
        ...part(key, (time) => time < fine.time_min[0]),
        ...fine[key],
        ...part(key, (time) => time > fine.time_min.at(-1)),
      ];
    layer.trace = { ...whole, time_min: spliced("time_min"), signal: spliced("signal"), oven_c: spliced("oven_c") };
  };
  return layer;
}

/**
 * Set `layers`, `view`, `corners`, `selected` or `tool` on it, and call `draw`. A tool has `tap`, `grab` and `paint`.
 * `other` is the run's other signal as {layer, view, open}, drawn as `layout` says, but never beside a tool.
 */
export function createViewer(onSelect) {
  const chart = createChart(t("Chromatogram"));
  const key = h("div");
  const showKey = legend(key);
  const viewer = {
    chart,
    key,
    layers: [],
    view: null,
    corners: [],
    selected: null,
    tool: null,
    labels: true,
    other: null,
    layout: "stacked",
    draw,
    zoomTo,
    select,
  };
  let [window, gain, sweep, settling, scene] = [null, 1, null, null, null];

  const beside = () => (viewer.tool || viewer.layout === "alone" ? null : viewer.other);
  const end = () => Math.max(viewer.layers[0].whole.end_min, beside()?.layer.whole.end_min ?? 0);
  const extent = () => [Math.min(viewer.layers[0].whole.start_min, 0), end() || 1];
  const range = (viewer.range = () => window ?? extent());

  function draw() {
    const [main, ...others] = viewer.layers;
    const overlays = others.map((layer, index) => ({
      trace: layer.trace,
      label: layer.label,
      ink: (beside() ? INKS_BESIDE_OTHER : OVERLAY_INKS)[index],
    }));
    const other = beside() && { trace: beside().layer.trace, view: beside().view };
    function paintOver(pen, y) {
      if (sweep) pen.band(...sweep, "signal", 0.18);
      viewer.tool?.paint(pen, y);
    }
    const how = { stacked: viewer.layout === "stacked", set: !main.trace.oven_c, x: range(), gain, paintOver };
    chart.show((scene = chromatogramScene({ ...viewer, trace: main.trace, overlays, other, ...how })));
    const [start, end] = range().map((minutes) => minutes.toFixed(3));
    chart.element.ariaLabel = t("Chromatogram from {start} to {end} min", { start, end });
    const mainLabel = main.whole.corrected ? t("Less the blank") : viewer.other ? signalName(main.whole) : main.label;
    showKey([
      [mainLabel, "signal"],
      other && [signalName(other.trace), OTHER_INK],
      ...overlays.map((each) => [each.label, each.ink]),
      ...spanEntries(viewer.view),
    ]);
  }

  function zoomTo([from, to]) {
    const [first, last] = extent();
    const span = Math.min(Math.max(to - from, NARROWEST_MIN), last - first);
    const start = Math.min(Math.max((from + to - span) / 2, first), last - span);
    window = span < last - first ? [start, start + span] : null;
    draw();
    viewer.refine();
  }

  viewer.refine = () => {
    clearTimeout(settling);
    const layers = [...viewer.layers, ...(viewer.other ? [viewer.other.layer] : [])];
    const coarse = layers.filter(({ whole }) => window && whole.slices > whole.time_min.length);
    settling = setTimeout(
      () => perform(h("span"), () => Promise.all(coarse.map((layer) => layer.refine(range()))).then(draw)),
      SETTLE_MS,
    );
  };

  function select(peak) {
    viewer.selected = peak ?? null;
    draw();
    onSelect(viewer.selected);
  }

  /** A drag that marks out a stretch of time. */
  viewer.sweeping = (start, done) => ({
    move(place) {
      sweep = [Math.min(start.x, place.x), Math.max(start.x, place.x)];
      draw();
    },
    cancel() {
      sweep = null;
      draw();
    },
    end() {
      const marked = sweep;
      this.cancel();
      done(marked);
    },
  });

  addGestures(chart, {
    range,
    setRange: zoomTo,
    tap(place) {
      const [low, high] = scene.ticks.y;
      const beyond = viewer.layers[0].whole.number === 1 ? place.y < low : place.y > high;
      const onOther = beside() && viewer.layout === "stacked" && beyond;
      if (onOther) viewer.other.open(place.x);
      else viewer.tool?.tap(place) || select(peakNear(viewer, place));
    },
    grab: (start) => viewer.tool?.grab(start) ?? (window ? null : viewer.sweeping(start, zoomTo)),
  });

  function zoom(factor) {
    const [from, to] = range();
    const { selected } = viewer;
    const middle = selected?.rt_min > from && selected.rt_min < to ? selected.rt_min : (from + to) / 2;
    zoomTo([middle - ((to - from) * factor) / 2, middle + ((to - from) * factor) / 2]);
  }

  function magnify(factor) {
    gain = Math.min(Math.max(gain * factor, 1), MOST_GAIN);
    draw();
  }

  viewer.buttons = h(
    "div.segments",
    iconButton("minus", t("Zoom out"), () => zoom(2)),
    iconButton("plus", t("Zoom in"), () => zoom(0.5)),
    iconButton("shorter", t("Make the peaks smaller"), () => magnify(1 / 3)),
    iconButton("taller", t("Make the peaks taller"), () => magnify(3)),
    iconButton("fit", t("Show the whole run"), () => {
      gain = 1;
      zoomTo(extent());
    }),
  );
  return viewer;
}

const FINGER_PX = 22;

function peakNear({ chart, view }, place) {
  const distance = (peak) => Math.abs(chart.pixels(peak.rt_min, 0).left - place.left);
  const near = (view?.peaks ?? []).filter(
    (peak) => (peak.start_min <= place.x && place.x <= peak.end_min) || distance(peak) < FINGER_PX,
  );
  return near.sort((a, b) => distance(a) - distance(b))[0];
}
