// Manual integration. Each change is previewed by the appliance, and nothing is kept until it is saved with a reason.
import { signalName } from "../../charts/chromatogram.js";
import { fill, h } from "../../core/dom.js";
import { fixed } from "../../core/format.js";
import { go } from "../../core/router.js";
import { t } from "../../core/words.js";
import { reasonField } from "../../forms/inputs.js";
import { choose, confirm, dialog } from "../../ui/dialog.js";
import { menuButton } from "../../ui/menu.js";
import { toast } from "../../ui/toast.js";
import { badge, button, details, heading, iconButton, segments, simulatedBadge } from "../../ui/widgets.js";
import { amount } from "../result/row.js";
import { fieldOf } from "./entries.js";
import { grabHandle, paintHandles } from "./handles.js";
import { onTop, previewer, saveWork } from "./peak-work.js";

const HINTS = {
  adjust: t("Tap a peak. Drag its upper handles to move its limits, and its lower ones to move its baseline."),
  add: t("Drag from the start of the new peak to its end."),
  split: t("Tap where the peak should be split."),
};

export function startEditing({ page, detail, viewer, head, tools, line, onCancel }) {
  const { run, signal } = detail;
  const [EDITS, NAMES, ACCEPTED] = ["edits", "peak_names", "accepted_peaks"].map((name) => fieldOf(name, signal));
  // The run's fields after each step. The first are those that were stored when they were last seen.
  let steps = [run.fields];
  // The preview of the last step.
  let standing = { view: detail.view };
  let [mode, dragged, previews] = ["adjust", null, Promise.resolve()];
  const preview = previewer(detail);

  const withEdit = (edit) => ({ ...steps.at(-1), [EDITS]: [...(steps.at(-1)[EDITS] ?? []), edit] });

  function showStep(step, refusal) {
    const time = viewer.selected?.rt_min;
    viewer.view = step.view;
    const holding = (step.view?.peaks ?? []).filter((peak) => peak.start_min <= time && time <= peak.end_min);
    viewer.select(holding.sort((a, b) => Math.abs(a.rt_min - time) - Math.abs(b.rt_min - time))[0]);
    // The line must not shrink, or the chart would grow under a dragging finger.
    line.style.minBlockSize = `${line.offsetHeight}px`;
    const outcome = (steps.length > 1 || step !== standing) && changes(step.before.quantities, step.quantities);
    fill(
      line,
      step.disputed && [h("strong.problem", t("Someone else has edited these peaks too. Save lets you choose.")), " "],
      refusal || step.problem ? h("strong.problem", refusal || step.problem) : outcome || HINTS[mode],
    );
    undo.disabled = save.disabled = steps.length === 1;
  }

  /** Previews are made one at a time and in order. `stepsOf` is called when its turn comes. */
  function enqueue(stepsOf, keep) {
    previews = previews.then(async () => {
      const wanted = stepsOf();
      if (!wanted || viewer.tool !== tool) return;
      try {
        const step = await preview(wanted[0], wanted.at(-1));
        if (viewer.tool !== tool) return;
        if (keep) [steps, standing] = [step.disputed ? wanted : await movedOnto(step.theirs, wanted), step];
        showStep(step);
      } catch (problem) {
        if (viewer.tool === tool) showStep(standing, problem.message);
      }
    });
    return previews;
  }

  /** What others have changed is on the screen now, so it counts as seen. */
  const movedOnto = (theirs, versions) =>
    Promise.all(versions.map(async (mine) => (await onTop(detail, { seen: versions[0], mine, theirs })).fields));

  const advance = (fieldsOf) => enqueue(() => [...steps, fieldsOf()], true);
  const commit = (edit) => advance(() => withEdit(edit));

  function handleDrag(editAt) {
    const stop = () => (dragged = null);
    return {
      move(place) {
        const edit = (dragged = editAt(place));
        viewer.draw();
        enqueue(() => edit === dragged && [...steps, withEdit(edit)], false);
      },
      end: (place) => stop() ?? commit(editAt(place)),
      cancel: () => stop() ?? previews.then(() => showStep(standing)),
    };
  }

  const tool = {
    paint: (pen, y) => mode === "adjust" && viewer.selected && paintHandles(pen, y, viewer.selected, dragged),
    tap: (place) => mode === "split" && commit({ action: "split", at_min: place.x }),
    grab(start) {
      if (mode === "add")
        return viewer.sweeping(start, ([from, to]) => commit({ action: "add", start_min: from, end_min: to }));
      const editAt = mode === "adjust" && viewer.selected && grabHandle(viewer.chart, viewer.selected, start);
      return editAt ? handleDrag(editAt) : null;
    },
    follow: () => enqueue(() => steps, true),
    selected(peak) {
      remove.disabled = name.disabled = !peak;
    },
  };

  async function rename() {
    const peak = viewer.selected;
    const choices = detail.compounds.map(({ key, label }) => ({ title: label, value: { key } }));
    const title = t("Name the peak at {minutes} min", { minutes: fixed(peak.rt_min, 2) });
    const chosen = await choose(title, [{ title: t("Let the method decide"), value: {} }, ...choices], {
      layout: "compact",
    });
    if (!chosen) return;
    await advance(() => {
      const fields = steps.at(-1);
      const others = Object.entries(fields[NAMES] ?? {}).filter(
        ([, time]) => time < peak.start_min || time > peak.end_min,
      );
      return { ...fields, [NAMES]: Object.fromEntries(chosen.key ? [...others, [chosen.key, peak.rt_min]] : others) };
    });
  }

  async function saveEdits() {
    await previews;
    const reason = reasonField({ usual: [t("Wrong baseline"), t("Missed peak"), t("Not a peak"), t("Wrong name")] });
    const onSubmit = () => saveWork(detail, steps[0], steps.at(-1), reason.read());
    const text = h("p", t("The results get a new revision, which says that peaks were edited by hand."));
    if (!(await dialog({ title: t("Save the edits"), body: [text, reason.element], submit: t("Save"), onSubmit })))
      return;
    toast(t("The edits have been saved."));
    go(location.hash);
  }

  async function cancel() {
    if (
      page.unsaved() &&
      !(await confirm(t("Leave without saving?"), t("What you entered on this page will be lost."), t("Leave")))
    )
      return;
    page.unsaved = null;
    viewer.chart.element.classList.remove("editing");
    onCancel();
  }

  function setMode(chosen) {
    mode = chosen;
    viewer.draw();
    fill(line, HINTS[mode]);
  }

  const automatic = () => advance(() => ({ ...steps[0], [EDITS]: [], [NAMES]: {} }));
  const unaccept = () => advance(() => ({ ...steps.at(-1), [ACCEPTED]: [] }));
  const undo = iconButton("undo", t("Undo"), () =>
    enqueue(() => steps.length > 1 && (steps = steps.slice(0, -1)), true),
  );
  const remove = iconButton("remove", t("Delete the peak"), () =>
    commit({ action: "delete", rt_min: viewer.selected.rt_min }),
  );
  const name = button(t("Rename"), rename, { hidden: !detail.compounds?.length });
  const save = button(t("Save"), saveEdits, { kind: "primary" });
  const more = menuButton(t("Edit peaks"), () => [
    ["repeat", t("Drop every manual edit"), automatic],
    steps.at(-1)[ACCEPTED]?.length > 0 && ["undo", t("Take back the acceptances"), unaccept],
  ]);
  const modes = segments(
    t("Tool"),
    [
      ["adjust", t("Adjust")],
      ["add", t("Add")],
      ["split", t("Split")],
    ],
    mode,
    setMode,
  );
  const detector = detail.signals.length > 1 && badge(signalName(viewer.layers[0].whole));
  const badges = [detector, badge(t("Preview"), "warn"), run.simulated && simulatedBadge()];
  fill(head, heading(t("Edit peaks"), { badges, actions: [undo, more, button(t("Cancel"), cancel), save] }));
  fill(tools, modes, name, remove, h("span.spacer"), viewer.buttons);
  page.unsaved = () => steps.length > 1;
  viewer.tool = tool;
  viewer.chart.element.classList.add("editing");
  showStep(standing);
}

/** The figures that have moved, each from its stored value to its new one. */
function changes(before, after) {
  const old = new Map(before.map((quantity) => [quantity.key, quantity.reported]));
  const moved = after.filter((quantity) => old.get(quantity.key) !== quantity.reported);
  if (!moved.length) return after.length ? t("The results do not change.") : "";
  const change = (quantity) =>
    h(
      "span",
      quantity.label,
      " ",
      h("span.figure", old.get(quantity.key) ?? "—", " → ", h("strong", amount(quantity))),
    );
  return details(moved.map(change));
}
