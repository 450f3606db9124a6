// A batch's runs in their order, with what can be done to each.
import { h } from "../../core/dom.js";
import { runTitle } from "../../core/states.js";
import { t } from "../../core/words.js";
import { ifUnchanged, saveChange } from "../../editing/draft.js";
import { resolved } from "../../forms/schema.js";
import { menuButton } from "../../ui/menu.js";
import { button, chooseFiles, details, iconButton, row, rows } from "../../ui/widgets.js";
import { lineOf, storedLine } from "../run/entries.js";
import { enteredFigures, stateBadge } from "../run/row.js";
import { lotWords } from "./columns.js";
import { addLine, editLine, isUnmade, setExcluded } from "./lines.js";
import { canRedo, redo, redoButton } from "./redo.js";
import { repeatEvery } from "./repeating.js";

const isMovable = (run) => isUnmade(run) || run.source !== "instrument";

export function queue(work) {
  const { runs } = work.detail;
  const movable = runs.filter(isMovable);
  function toggle() {
    work.reordering = !work.reordering;
    work.draw();
  }
  const reorder = button(work.reordering ? t("Done") : t("Reorder"), toggle, {
    symbol: work.reordering ? "check" : "order",
    needs: "operator",
  });
  const add = button(t("Add a run"), () => addLine(work), { symbol: "plus", needs: "operator" });
  return h(
    "section.card",
    h("div.toolbar", h("h2", t("Sequence")), (movable.length > 1 || work.reordering) && reorder, add),
    runs.length
      ? rows(runs.map((run, index) => line(work, run, index + 1, movable)))
      : h("p.muted", t("Add runs, or import files from the menu above.")),
  );
}

/** For the notice of a paused batch: the last run, if that is what failed. */
export function redoLast(work) {
  const run = work.detail.runs.findLast((each) => !isUnmade(each));
  return run?.state === "complete" && hasFailed(work.detail, run) && !isRedone(work.detail, run) && redoButton(run, work.refresh);
}

function line(work, run, number, movable) {
  const figures = enteredFigures(resolved(work.roles[run.role].schema), run.fields);
  const label = t("More for line {number}", { number });
  const tray = run.tray && t("Tray {position}", { position: run.tray });
  return row({
    open: isUnmade(run) ? () => editLine(work, run) : `#/runs/${run.id}`,
    needs: "operator",
    kind: run.state === "skipped" || run.excluded ? "void" : run.state,
    lead: h("span.count", String(number)),
    title: runTitle(run),
    detail: [
      details(tray, run.name.trim() && run.label, run.lot && lotWords(run.lot), figures, run.vial, run.source_file),
      run.comment && details(run.comment),
      run.notes.map((note) => h("small", note)),
    ],
    end: stateBadge(run),
    tools: work.reordering
      ? arrows(work, run, movable)
      : [
          hasFailed(work.detail, run) && !isRedone(work.detail, run) && redoButton(run, work.refresh),
          menuButton(runTitle(run), () => actions(work, run, movable), { label, kind: "bare" }),
        ],
  });
}

const isRedone = ({ runs }, run) =>
  runs.some((other) => other.redo_of === run.id && (run.state === "complete" || !isUnmade(other)));

/** A check on the whole batch fails every sample, and injecting one again would not mend that. */
function hasFailed({ results, checks }, run) {
  if (run.turn || (checks.length && run.role === "sample" && run.state === "complete")) return false;
  const result = results.find(({ role, name }) => role === run.role && name === run.name.trim());
  return run.state === "interrupted" || result?.passed === false;
}

/** Only the line and those that it passes take part, so a move elsewhere in the queue stands. */
async function move(work, run, movable, position) {
  const from = movable.indexOf(run);
  const seen = movable.slice(Math.min(from, position), Math.max(from, position) + 1).map((each) => each.id);
  const passed = seen.filter((id) => id !== run.id);
  const mine = position < from ? [run.id, ...passed] : [...passed, run.id];
  const { runs } = work.detail;
  const titles = runs.map((each, index) => t("Line {number}: {name}", { number: index + 1, name: runTitle(each) }));
  const items = { enum: runs.map((each) => each.id), enumTitles: titles };
  const path = `/batches/${run.batch_id}`;
  const pick = (answer) => ({ run_ids: answer.runs.map((each) => each.id).filter((id) => seen.includes(id)) });
  const schema = { properties: { run_ids: { title: t("Sequence"), items } } };
  await saveChange({ path, pick }, { seen: { run_ids: seen }, mine: { run_ids: mine }, schema }, (patch, stored) =>
    patch.run_ids ? work.change("PUT", `${path}/order`, patch, stored) : work.refresh(),
  );
}

function arrows(work, run, movable) {
  const index = movable.indexOf(run);
  const arrow = (symbol, label, to) =>
    iconButton(symbol, label, () => move(work, run, movable, to), { disabled: !movable[to] });
  return index >= 0 && [arrow("up", t("Move up"), index - 1), arrow("down", t("Move down"), index + 1)];
}

function actions(work, run, movable) {
  const path = `/runs/${run.id}`;
  const [unmade, queued] = [isUnmade(run), run.state === "queued"];
  const waiting = movable.filter(isUnmade);
  const fillable = queued && work.detail.batch.state !== "running";
  const importInto = () => chooseFiles(async (files) => (await import("./import.js")).importFiles(work, files, run));
  const typeInto = async () => (await import("./import.js")).typeRun(work, run);
  const useAsItIs = async () => (await (await import("../instrument/recorded.js")).useAsItIs(run)) && work.refresh();
  const remove = () =>
    ifUnchanged(storedLine(run), lineOf(run), (stored) => work.change("DELETE", path, undefined, stored));
  const items = [
    run.state !== "active" && ["edit", unmade ? t("Edit") : t("Correct the entries"), () => editLine(work, run)],
    queued && waiting[0] !== run && ["up", t("Run this next"), () => move(work, run, waiting, 0)],
    ["repeat", t("Repeat"), () => work.change("POST", `${path}/repeat`)],
    canRedo(run) && !isRedone(work.detail, run) && ["undo", t("Redo"), () => redo(run, work.refresh)],
    run.state === "interrupted" && ["check", t("Use as it is"), useAsItIs],
    run.role === "sample" &&
      run.source === "instrument" &&
      !work.detail.batch.every_min && ["clock", t("Repeat at intervals"), () => repeatEvery(run, work.change)],
    unmade && [
      "skip",
      queued ? t("Skip") : t("Put back in the queue"),
      () => work.change("PATCH", path, { skipped: queued }),
    ],
    run.state === "complete" && [
      "skip",
      run.excluded ? t("Count it again") : t("Leave it out"),
      () => setExcluded(work, run),
    ],
    fillable && ["upload", t("Import a file for this line"), importInto],
    fillable &&
      resolved(work.roles[run.role].schema).properties.peaks && ["edit", t("Type a run from a chart"), typeInto],
    unmade && ["remove", t("Remove"), remove],
  ];
  return items.filter(Boolean).map((item) => [...item, "operator"]);
}
