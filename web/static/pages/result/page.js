// One result. The heading stays in view with its badges, so its numbers are never seen without their standing.
import { download, get, send } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { go, reload } from "../../core/router.js";
import { whileLive } from "../../core/status.js";
import { t } from "../../core/words.js";
import { reasonField } from "../../forms/inputs.js";
import { dialog } from "../../ui/dialog.js";
import { menuButton } from "../../ui/menu.js";
import { toast } from "../../ui/toast.js";
import { button, folded, heading, link, notice } from "../../ui/widgets.js";
import { checkList, headline, plotGrid, quantityTable, tableCards } from "./figures.js";
import { asInRevision, failedNotices, runAddress } from "./links.js";
import { provenance, runCard } from "./record.js";
import { resultBadges } from "./row.js";
import { approvalNotice, replacementNotice, signature } from "./signing.js";

const POLLS_A_REFRESH = 5;

export async function show({ id, query, signal }) {
  const detail = await get(`/results/${id}`, { revision: query.revision });
  const { result, revision, number } = detail;
  const { sample, checks } = revision;
  const notes = [...new Set([...sample.notes, ...revision.notes])];
  const approval = detail.revisions.find((each) => each.number === number);
  const superseded = number < result.revision;
  const passed = checks.every((check) => check.passed);
  const standing = {
    ...result,
    passed,
    superseded,
    notes: notes.length,
    approved: Boolean(approval.approved_by) && !result.withdrawn,
  };
  const address = runAddress(asInRevision(detail));
  const run = await loneRun(revision);
  const offers = run && !superseded && !result.withdrawn && (await offeredActions(run, !passed));
  watchForChanges(result, signal);

  const approve = button(t("Approve"), () => approveDialog(detail, standing), {
    kind: "primary",
    symbol: "check",
    needs: "operator",
  });
  const pdf = button("PDF", () => download(`/results/${id}/report.pdf`, { revision: number }), { symbol: "download" });
  const open = !(superseded || result.withdrawn || result.approved);
  const actions = [open && approve, pdf, menuButton(result.name, () => otherActions(detail, run))];
  return [
    heading(result.name, { back: "#/results", retrace: true, badges: resultBadges(standing), actions }),
    result.withdrawn &&
      notice(
        "bad",
        t("This result is withdrawn. Its runs were renamed or left out, or its batch can no longer be computed."),
      ),
    superseded &&
      notice("bad", t("A later revision has replaced this one."), link(t("Open the latest"), `#/results/${id}`)),
    detail.replaces && detail.signed_as === null && replacementNotice(detail.replaces),
    failedNotices(checks, address),
    h("div.verdict", headline(detail), runCard(revision.runs, asInRevision(detail))),
    offers,
    standing.approved && approvalNotice(approval, detail),
    standing.provisional && notice("warn", t("A run that is still to come may change it.")),
    notes.map((note) => notice("plain", note)),
    plotGrid(sample.plots),
    quantityTable(sample.quantities),
    tableCards(sample.tables),
    checkList(checks, address),
    revision.calibration_id && folded(revision.calibration, () => calibration(revision.calibration_id)),
    provenance(detail, address, run?.recording),
  ];
}

/** A result opens even if the record of its run is damaged. */
function loneRun({ runs }) {
  return runs.length === 1 && get(`/runs/${runs[0].id}/entries`).then(({ run }) => run, () => null);
}

/** Each of them replaces this result with another, which the run's page leads to. */
async function offeredActions(run, failed) {
  const toRun = () => go(`#/runs/${run.id}`);
  return (failed || run.recording) && (await import("../run/offers.js")).offers(run, failed, toRun);
}

async function calibration(id) {
  const found = (await get(`/calibrations/${id}`)).calibration;
  return [
    plotGrid(found.plots),
    tableCards(found.tables),
    h("div.actions", link(t("Open the calibration"), `#/calibrations/${id}`)),
  ];
}

/** A later run of the batch, or a colleague, may revise the result while it is on this screen. */
function watchForChanges(result, signal) {
  let polls = 0;
  whileLive(async () => {
    if (++polls % POLLS_A_REFRESH) return;
    const now = (await get(`/results/${result.id}`)).result;
    if (!signal.aborted && JSON.stringify(now) !== JSON.stringify(result)) reload();
  }, signal);
}

async function approveDialog(detail, standing) {
  const { result, number, revision } = detail;
  const failed = revision.checks.filter((check) => !check.passed);
  const reason = reasonField({ required: failed.length > 0 });
  const password = await signature();
  async function onSubmit() {
    await send("POST", `/results/${result.id}/approve`, { revision: number, reason: reason.read(), ...password.read() });
    toast(t("The result has been approved."));
    await reload();
  }
  const body = [
    h("p", t("Your name goes on revision {number} of {name}.", { number, name: result.name })),
    h("div.badges", resultBadges(standing)),
    failed.length > 0 && [
      notice("bad", t("A check failed on this result. Give the reason for approving it.")),
      reason.element,
    ],
    password.element,
  ];
  return dialog({ title: t("Approve"), body, submit: t("Approve"), onSubmit });
}

function otherActions(detail, run) {
  const { result, revision } = detail;
  const { quantities } = revision.sample;
  const open = (hash) => () => (location.hash = hash);
  const charted = quantities.find((quantity) => quantity.expected !== null);
  const { method_id, simulated, name } = result;
  const chart =
    charted && new URLSearchParams({ method_id, simulated, name, key: charted.key, expected: charted.expected });
  const reprocess = async () => (await (await import("../batch/reprocess.js")).reprocess(result.batch_id)) && reload();
  const comparable = quantities.some((quantity) => quantity.repeatability !== null);
  return [
    !run?.recording && ["vials", t("Open the batch"), open(`#/batches/${result.batch_id}`)],
    comparable && [
      "layers",
      t("Compare with another result"),
      async () => (await import("./compare.js")).compare(detail),
    ],
    chart && !result.withdrawn && ["quality", t("Control chart"), open(`#/quality/chart?${chart}`)],
    ["repeat", t("Reprocess the batch"), reprocess, "operator"],
    ["list", t("Audit trail"), open(`#/settings/audit?subject=result+${result.id}`)],
  ];
}
