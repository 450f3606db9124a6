// One batch: its queue, which can be edited while it runs, and its results.
import { download, forms, get, send } from "../../core/api.js";
import { h, region } from "../../core/dom.js";
import { go } from "../../core/router.js";
import { BATCH_STATES, runTitle } from "../../core/states.js";
import { onStatus, pollNow, POLLS_A_REFRESH, whileLive } from "../../core/status.js";
import { t } from "../../core/words.js";
import { draftDialog, ifUnchanged } from "../../editing/draft.js";
import { formOf } from "../../forms/following.js";
import { switchField, textField } from "../../forms/inputs.js";
import { highestOf, limitWarning } from "../../ui/column.js";
import { confirm } from "../../ui/dialog.js";
import { menuButton } from "../../ui/menu.js";
import { badge, button, card, chooseFiles, heading, notice, rows, simulatedBadge } from "../../ui/widgets.js";
import { adviceNotice } from "../instrument/advice.js";
import { faultNotice, injectNotice } from "../instrument/attention.js";
import { resultRow } from "../result/row.js";
import { lineOf } from "../run/entries.js";
import { approveAll, awaitsApproval } from "./approve.js";
import { copyBatch } from "./copy.js";
import { addLine, fillIn } from "./lines.js";
import { queue, redoLast } from "./queue.js";
import { repeatNotice } from "./repeating.js";
import { runningBatch } from "./waiting.js";

/** The other modules of this page share a `work`: {detail, method, materials, roles, reordering, change, refresh}. */
export async function show({ id, signal }) {
  const [detail, { standards }] = await Promise.all([get(`/batches/${id}`), forms()]);
  const [method, { materials }] = await Promise.all([
    get(`/methods/${detail.batch.method_id}`, { version: detail.batch.method_version }),
    get(`/methods/${detail.batch.method_id}/materials`),
  ]);
  const [top, prompts, notices, results, lines] = [
    h("div.sticky"),
    h("div.stack"),
    h("div.stack"),
    h("div.stack"),
    h("div"),
  ];
  const work = {
    detail,
    method,
    materials,
    roles: standards[detail.batch.standard].roles,
    reordering: false,
    change,
    refresh,
    draw,
  };
  const showTop = region(top, () => batchHeading(work));
  const showNotices = region(notices, (...shown) => drawNotices(work, ...shown));
  const showResults = region(results, (found) => found.length > 0 && card(t("Results"), rows(found.map(resultRow))));
  const showLines = region(lines, () => queue(work));
  const tooHot = limitWarning(signal);
  let [asked, answered, polls, seen] = [0, 0, 0, null];

  function draw() {
    const { batch, runs, checks } = work.detail;
    const steady = runs.map((run) => ({ ...run, slices: 0 }));
    showTop(batch, steady, work.detail.results.length, runningBatch()?.id);
    showNotices(
      batch,
      checks,
      runs.some((run) => run.role === "sample" && run.state === "complete"),
    );
    tooHot.check(batch.runs_pending > 0 ? highestOf(method.method.program) : 0);
    showResults(work.detail.results);
    const verdicts = work.detail.results.map((result) => result.passed);
    showLines(steady, batch.state, work.reordering, verdicts, checks.length);
  }

  async function refresh() {
    const mine = ++asked;
    const fresh = await get(`/batches/${id}`);
    // Answers may cross. Whoever waits here gets a batch at least as new as their own question.
    if (mine > answered) [answered, work.detail] = [mine, fresh];
    // A screen that is left on a repeating batch follows it into the next of its series.
    if (fresh.batch.continued_in && !detail.batch.continued_in && !signal.aborted && !lines.closest("[inert]"))
      go(`#/batches/${fresh.batch.continued_in}`);
    draw();
  }

  async function change(...request) {
    const answer = await send(...request);
    await refresh();
    pollNow();
    return answer;
  }

  whileLive(async (status) => {
    const now = JSON.stringify([status.batch, status.run?.id]);
    if (!work.discarded && (now !== seen || ++polls % POLLS_A_REFRESH === 0)) await refresh();
    seen = now;
  }, signal);
  const showPrompts = region(prompts, (fault, advice, name, wired) => [
    fault && faultNotice(fault),
    advice && adviceNotice(advice),
    name && injectNotice(name, wired),
  ]);
  onStatus(({ status }) => {
    const { control, run } = status ?? {};
    const waiting = control?.waiting_for_injection && run?.batch_id === id;
    const advice = run?.batch_id === id && control?.advice;
    showPrompts(control?.fault, advice, waiting && runTitle(run), control?.has_start_input && !status.simulated);
  }, signal);
  draw();
  return [top, prompts, tooHot.element, notices, h("div.columns", results, lines)];
}

function drawNotices(work, batch, checks, hasSamples) {
  // Until a sample has been run, all that the calculation can say is that the later runs are missing.
  const expected = batch.runs_pending > 0;
  const problem = (expected ? hasSamples : batch.runs_complete > 0) && batch.problem;
  return [
    batch.state === "paused" &&
      batch.pause_reason &&
      notice("warn", [h("strong", t("The batch is paused.")), " ", batch.pause_reason], redoLast(work)),
    problem && notice(expected ? "plain" : "bad", [h("strong", t("No results yet.")), " ", problem]),
    checks.map((check) => notice("bad", check.message)),
    repeatNotice(batch, work.change),
  ];
}

function batchHeading(work) {
  const { batch, runs } = work.detail;
  return heading(batch.name, {
    back: "#/batches",
    badges: [
      badge(...BATCH_STATES[batch.state]),
      batch.queued && badge(t("In the queue"), "busy"),
      runs.some((run) => run.simulated) && simulatedBadge(),
      batch.manual && badge(t("Inject by hand")),
    ],
    detail: t("{method}, version {version}", { method: batch.method_name, version: batch.method_version }),
    actions: [mainAction(work), menuButton(batch.name, () => otherActions(work))],
  });
}

function mainAction(work) {
  const { batch, runs, results } = work.detail;
  const path = `/batches/${batch.id}`;
  const primary = { kind: "primary", needs: "operator" };
  const incomplete = runs.filter((run) => run.problem).length;
  async function start() {
    await work.change("POST", `${path}/start`);
    go("#/");
  }
  if (batch.state === "running")
    return button(t("Pause after this run"), () => work.change("POST", `${path}/pause`), {
      needs: "operator",
      symbol: "pause",
    });
  if (incomplete)
    return button(t("Fill in ({count})", { count: incomplete }), () => fillIn(work), { ...primary, symbol: "edit" });
  if (batch.runs_pending && runningBatch() && runningBatch().id !== batch.id)
    return batch.queued
      ? button(t("Take out of the queue"), () => work.change("DELETE", `${path}/queue`), { needs: "operator" })
      : button(t("Add to the queue"), () => work.change("PUT", `${path}/queue`), { ...primary, symbol: "list" });
  if (batch.runs_pending)
    return button(batch.state === "draft" ? t("Start") : t("Go on"), start, { ...primary, symbol: "play" });
  if (batch.state !== "finished" && batch.runs_complete)
    return button(t("End the batch"), () => finish(work), { ...primary, symbol: "check" });
  return (
    results.length > 0 && button("PDF", () => download(`${path}/report.pdf`), { kind: "primary", symbol: "download" })
  );
}

function otherActions(work) {
  const { batch, runs, results } = work.detail;
  const idle = batch.state !== "running";
  const begun = runs.some((run) => !["queued", "skipped"].includes(run.state));
  const importFiles = () =>
    chooseFiles(async (files) => (await import("./import.js")).importFiles(work, files), { multiple: true });
  const canType = Object.values(work.roles).some(({ schema }) =>
    Object.values(schema.$defs).some((each) => each.properties?.peaks),
  );
  return [
    ["plus", t("Add a run"), () => addLine(work), "operator"],
    idle && ["upload", t("Import files"), importFiles, "operator"],
    idle &&
      canType && [
        "edit",
        t("Type a run from a chart"),
        async () => (await import("./import.js")).typeRun(work),
        "operator",
      ],
    results.some(awaitsApproval) && ["check", t("Approve those that passed"), () => approveAll(work), "operator"],
    results.length > 0 && ["report", t("Report as PDF"), () => download(`/batches/${batch.id}/report.pdf`)],
    results.length > 0 && ["download", t("Table as XLSX"), () => download("/results.xlsx", { batch_id: batch.id })],
    batch.runs_complete > 0 && ["repeat", t("Reprocess the batch"), () => reprocess(work), "operator"],
    runs.length > 0 && ["layers", t("Copy the batch"), () => copyBatch(batch.id), "operator"],
    idle &&
      batch.runs_pending > 0 && [
        "list",
        batch.queued ? t("Take out of the queue") : t("Add to the queue"),
        () => work.change(batch.queued ? "DELETE" : "PUT", `/batches/${batch.id}/queue`),
        "operator",
      ],
    ["sliders", t("Name and injection"), () => changeOptions(work), "operator"],
    idle && begun && batch.state !== "finished" && ["check", t("End the batch"), () => finish(work), "operator"],
    idle && !begun && ["remove", t("Discard the batch"), () => discard(work), "operator"],
  ];
}

async function reprocess(work) {
  if (await (await import("./reprocess.js")).reprocess(work.detail.batch.id)) await work.refresh();
}

function changeOptions(work) {
  const path = `/batches/${work.detail.batch.id}`;
  const pick = ({ batch: { name, manual } }) => ({ name, manual });
  const description = t("The batch waits for you at each run.");
  const form = formOf(
    {
      name: (value) => textField(t("Name of the batch"), { value, required: true, maxLength: 200 }),
      manual: (value) => switchField(t("Inject by hand"), { value, description }),
    },
    pick(work.detail),
  );
  return draftDialog({ path, pick }, form, pick(work.detail), {
    title: t("Name and injection"),
    body: [form.controls.name.element, form.controls.manual.element],
    submit: t("Save"),
    onSubmit: (save) => save((patch, stored) => work.change("PATCH", path, patch, stored)),
  });
}

function finish(work) {
  const text = t("The runs that are left are skipped, and the results become final.");
  const onSubmit = () => work.change("POST", `/batches/${work.detail.batch.id}/finish`);
  return confirm(t("End the batch?"), text, t("End the batch"), onSubmit, "primary");
}

function discard(work) {
  const path = `/batches/${work.detail.batch.id}`;
  const pick = ({ runs }) => ({ lines: runs.map(lineOf) });
  const seen = pick(work.detail);
  return confirm(t("Discard the batch?"), t("Its names and masses will be lost."), t("Discard"), async () => {
    await ifUnchanged({ path, pick }, seen, (stored) => send("DELETE", path, undefined, stored));
    work.discarded = true;
    go("#/batches");
  });
}
