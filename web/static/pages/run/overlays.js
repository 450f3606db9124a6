// Choosing what is drawn with a run: its blank, other runs, the oven, the labels.
import { get } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { Problem } from "../../core/http.js";
import { runTitle } from "../../core/states.js";
import { t } from "../../core/words.js";
import { choiceField, switchField } from "../../forms/inputs.js";
import { checklist } from "../../forms/tables.js";
import { dialog } from "../../ui/dialog.js";
import { loadLayer, OVERLAY_INKS } from "./viewer.js";

const RECENT_RUNS = 30;

export async function chooseOverlays({ run, view, corners, signal }, viewer, asIn) {
  const [batch, recent] = await Promise.all([get(`/batches/${run.batch_id}`), get("/runs", { limit: RECENT_RUNS })]);
  const drawable = (runs) => runs.filter((each) => each.sha256 && each.id !== run.id);
  const [near, far] = [drawable(batch.runs), drawable(recent.runs).filter((each) => each.batch_id !== run.batch_id)];
  const names = new Map([...near, ...far].map((each) => [each.id, `${runTitle(each)} (${each.id})`]));
  const value = viewer.layers.slice(1).map((layer) => layer.id);
  const lists = [
    [t("This batch"), near],
    [t("Other recent runs"), far],
  ]
    .filter(([, runs]) => runs.length)
    .map(([label, runs]) =>
      checklist(
        label,
        runs.map(({ id }) => [id, names.get(id)]),
        { value },
      ),
    );
  const blank = view?.blank;
  const subtract = blank && switchField(t("Subtract the blank"), { value: viewer.layers[0].whole.corrected });
  const layouts = [
    ["stacked", t("Stacked")],
    ["overlaid", t("Overlaid")],
    ["alone", t("One at a time")],
  ];
  const layout = viewer.other && choiceField(t("Two signals"), layouts, { value: viewer.layout });
  const ovenLabel = viewer.layers[0].whole.oven_c ? t("Oven temperature") : t("What the GC was set to");
  const oven = corners.length > 0 && switchField(ovenLabel, { value: viewer.corners.length > 0 });
  const labels = switchField(t("Peak labels"), { value: viewer.labels });

  async function onSubmit() {
    const ids = lists.flatMap((list) => list.read());
    if (ids.length > OVERLAY_INKS.length)
      throw new Problem(t("Choose at most {count} runs.", { count: OVERLAY_INKS.length }));
    // A blank is compared with the signal as it was recorded.
    const corrected = Boolean(subtract && subtract.read() && !ids.includes(blank));
    const layers = await Promise.all([
      loadLayer(run.id, runTitle(run), corrected, { ...asIn, signal }),
      ...ids.map((id) => loadLayer(id, names.get(id), corrected, { signal })),
    ]);
    const otherUnit = layers.find((layer) => layer.whole.unit !== layers[0].whole.unit);
    if (otherUnit)
      throw new Problem(t("{name} is in another unit, so it cannot share the axis.", { name: otherUnit.label }));
    // Baselines that were found on the corrected signal would be drawn in the wrong place on the raw one.
    const fitting = blank && !corrected ? { ...view, peaks: [] } : view;
    Object.assign(viewer, {
      layers,
      view: fitting,
      corners: oven && oven.read() ? corners : [],
      labels: labels.read(),
      layout: layout ? layout.read() : viewer.layout,
    });
    viewer.select(null);
    viewer.refine();
  }

  const switches = h(
    "div.fields",
    [layout, subtract, oven, labels].map((each) => each && each.element),
  );
  return dialog({
    title: t("Overlay"),
    body: [switches, lists.map((list) => list.element)],
    submit: t("Show"),
    onSubmit,
    wide: true,
  });
}
