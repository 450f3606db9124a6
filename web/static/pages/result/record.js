// Where a result came from: its chromatograms, its conditions, its manual edits and its revisions.
import { createChart, legend } from "../../charts/chart.js";
import { chromatogramScene, OTHER_INK, signalName, spanEntries } from "../../charts/chromatogram.js";
import { get } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { fixed, moment } from "../../core/format.js";
import { t } from "../../core/words.js";
import { badge, card, details, facts, link, perform, row, rows, segments } from "../../ui/widgets.js";
import { injectedAt } from "../run/row.js";
import { runAddress } from "./links.js";

const POINTS = 1600;

const EDITS = {
  add: (edit) => t("A peak was added from {start} to {end} min.", { start: at(edit.start_min), end: at(edit.end_min) }),
  delete: (edit) => t("The peak at {time} min was deleted.", { time: at(edit.rt_min) }),
  split: (edit) => t("A peak was split at {time} min.", { time: at(edit.at_min) }),
  limit: (edit) =>
    t("A limit of the peak at {time} min was moved to {limit} min.", { time: at(edit.rt_min), limit: at(edit.to_min) }),
  baseline: (edit) => t("The baseline of the peak at {time} min was moved.", { time: at(edit.rt_min) }),
};
const at = (minutes) => fixed(minutes, 3);

export const editSentence = (edit) => EDITS[edit.action](edit);

/** The chromatogram of one replicate at a time. */
export function runCard(runs, asIn) {
  const drawn = runs.filter((run) => run.sha256);
  if (!drawn.length) return null;
  const [chart, key, open] = [
    createChart(t("Chromatogram")),
    h("div"),
    link(t("Open the run"), "#/runs", { symbol: "search" }),
  ];
  const showKey = legend(key);
  async function show(run) {
    const href = runAddress(asIn)(run.id);
    open.setAttribute("href", href);
    const asked = { points: POINTS, corrected: Boolean(run.view?.blank), ...asIn };
    const load = async (signal, view) => ({ view, trace: await get(`/runs/${run.id}/trace`, { ...asked, signal }) });
    const read = [!run.view?.unread && load(1, run.view), run.view?.second && load(2, run.view.second)];
    const [{ trace, view }, other] = await Promise.all(read.filter(Boolean));
    if (open.hash !== href) return;
    chart.show(chromatogramScene({ trace, view, other, stacked: true }));
    const names = other ? [[signalName(trace), "signal"], [signalName(other.trace), OTHER_INK]] : [];
    const spans = new Map([view, other?.view].flatMap(spanEntries).map((entry) => [entry[0], entry]));
    showKey([trace.corrected && [t("Less the blank"), "signal"], ...names, ...spans.values()]);
  }
  const choose = (run) => perform(h("span"), () => show(run));
  const numbers =
    drawn.length > 1 &&
    segments(
      t("Runs"),
      drawn.map((run, index) => [run, String(index + 1)]),
      drawn[0],
      choose,
    );
  choose(drawn[0]);
  return h("section.card.live", h("div.toolbar", h("h2", t("Chromatogram")), numbers, open), chart.element, key);
}

function manualEdits({ id, fields }) {
  const named = ([name, time]) => t("The peak at {time} min was named {name}.", { time: at(time), name });
  const told = (edits, names, signal) =>
    [...(edits ?? []).map(editSentence), ...Object.entries(names ?? {}).map(named)].map((sentence) =>
      details(t("Run {number}", { number: id }), signal, sentence),
    );
  return [
    ...told(fields.edits, fields.peak_names),
    ...told(fields.second_edits, fields.second_peak_names, t("Signal {number}", { number: 2 })),
  ];
}

const sentences = (title, texts) =>
  texts.length > 0 && [
    h("h3", title),
    h(
      "ul.sentences",
      texts.map((text) => h("li", text)),
    ),
  ];

export function provenance({ result, revision, revisions, number, designation, standards }, address, recorded) {
  const inputs = [...revision.runs, ...revision.other_inputs];
  const method = t("{method}, version {version}", { method: revision.method_name, version: revision.method_version });
  const inline = (label, href) => link(label, href, { kind: "inline" });
  const runLink = (id) => inline(t("Run {number}", { number: id }), address(id));
  const runLinks = (ids) => ids.length > 0 && h("span", ids.map(runLink));
  const others = revision.other_inputs.map((run) => run.id).filter((id) => !standards.includes(id));
  const record = card(
    t("Particulars"),
    facts([
      [t("Standard"), designation],
      [t("Method"), inline(method, `#/methods/${revision.method_id}?version=${revision.method_version}`)],
      [t("Batch"), !recorded && inline(result.batch, `#/batches/${result.batch_id}`)],
      [t("Runs"), runLinks(revision.runs.map((run) => run.id))],
      [t("Injected"), revision.runs.map(injectedAt).join(", ")],
      [t("Operator"), [...new Set(revision.runs.map((run) => run.operator))].join(", ")],
      [t("Calibration"), revision.calibration],
      [t("Standards"), runLinks(standards)],
      [t("Other runs"), runLinks(others)],
      [t("Software"), `RetroGC ${revision.software}`],
      [t("Integrator version"), revision.integrator_versions.join(", ")],
    ]),
    sentences(t("Departures from the method"), revision.departures),
    sentences(t("Manual edits"), inputs.flatMap(manualEdits)),
    sentences(t("Conditions"), revision.conditions),
  );
  const revisionRow = (each) =>
    row({
      open:
        each.number !== number &&
        `#/results/${result.id}${each.number < result.revision ? `?revision=${each.number}` : ""}`,
      title: t("Revision {number}", { number: each.number }),
      detail: details(moment(each.created_at), each.user || t("The appliance"), each.reason),
      end: h(
        "span.badges",
        each.approved_by && badge(t("Approved"), "busy", "lock"),
        each.number === number && badge(t("Shown here")),
      ),
    });
  return [record, card(t("Revisions"), rows([...revisions].reverse().map(revisionRow)))];
}
