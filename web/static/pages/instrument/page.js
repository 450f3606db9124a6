// The front panel.
import { get } from "../../core/api.js";
import { h, region } from "../../core/dom.js";
import { duration } from "../../core/format.js";
import { runTitle } from "../../core/states.js";
import { onStatus, whileLive } from "../../core/status.js";
import { t } from "../../core/words.js";
import { card, details, link, own, rows } from "../../ui/widgets.js";
import { resultRow } from "../result/row.js";
import { runRow } from "../run/row.js";
import { attention } from "./attention.js";
import { liveChart } from "./live.js";
import { readouts } from "./readouts.js";

const LINES_SHOWN = 4;
const POLLS_A_REFRESH = 5;

export function show({ signal }) {
  const panel = h("div.panel", attention(signal), readouts(signal), liveChart(signal), strip(signal));
  return [h("h1.unseen", t("Instrument")), panel, lately(signal)];
}

function strip(signal) {
  const element = h("div.strip");
  const draw = region(element, (batch, next, left) => {
    if (!batch) {
      const latest = link(t("Results"), "#/results", { symbol: "report" });
      return [
        h("p.muted", t("No batch is running.")),
        latest,
        link(t("New batch"), "#/batches/new", { kind: "primary", symbol: "plus" }),
      ];
    }
    const done = t("Runs done: {done} of {all}", {
      done: batch.runs_complete,
      all: batch.runs_complete + batch.runs_pending,
    });
    const upcoming = next ? t("Next: {name}", { name: next }) : t("This is the last run.");
    const about = details(done, batch.state === "running" && t("About {time} left", { time: left }), batch.name);
    return [
      h("p.row-text", h("strong", own(upcoming)), about),
      link(t("Open the batch"), `#/batches/${batch.id}`, { symbol: "vials" }),
    ];
  });
  onStatus(({ status }) => {
    if (status) draw(status.batch, status.next_run && runTitle(status.next_run), duration(status.batch_remaining_s));
  }, signal);
  return element;
}

function lately(signal) {
  const element = h("div.lately");
  const draw = region(element, (results, runs) => [
    card(t("Latest results"), results.length ? rows(results.map(resultRow)) : h("p.muted", t("None yet."))),
    card(t("Latest runs"), runs.length ? rows(runs.map(runRow)) : h("p.muted", t("None yet."))),
  ]);
  let [seen, polls] = [null, 0];
  whileLive(async (status) => {
    const now = JSON.stringify([status.latest_run_id, status.run?.id, status.batch?.state, status.batch?.analysing]);
    if (now === seen && ++polls % POLLS_A_REFRESH) return;
    const [{ results }, { runs }] = await Promise.all(
      ["/results", "/runs"].map((path) => get(path, { limit: LINES_SHOWN })),
    );
    seen = now;
    draw(
      results,
      runs.map((run) => ({ ...run, slices: 0 })),
    );
  }, signal);
  return element;
}
