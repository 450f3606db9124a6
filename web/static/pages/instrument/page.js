// The front panel.
import { get } from "../../core/api.js";
import { h, region } from "../../core/dom.js";
import { whileLive } from "../../core/status.js";
import { t } from "../../core/words.js";
import { card, link, rows } from "../../ui/widgets.js";
import { resultRow } from "../result/row.js";
import { runRow } from "../run/row.js";
import { interlocks } from "./interlocks.js";
import { liveChart } from "./live.js";
import { notices } from "./notices.js";
import { readouts } from "./readouts.js";
import { strip } from "./strip.js";

const LINES_SHOWN = 4;
const POLLS_A_REFRESH = 5;

export function show({ signal }) {
  // On a small screen the lists are out of sight, so the newest result has a button of its own.
  const newest = h("span.newest");
  const showNewest = region(newest, (id) => id && link(t("Latest result"), `#/results/${id}`, { symbol: "report" }));
  const parts = [notices, readouts, interlocks, liveChart].map((part) => part(signal));
  const panel = h("div.panel", parts, strip(newest, signal));
  return [h("h1.unseen", t("Instrument")), panel, lately(showNewest, signal)];
}

function lately(showNewest, signal) {
  const element = h("div.lately");
  const draw = region(element, (results, runs) => [
    card(t("Latest results"), results.length ? rows(results.map(resultRow)) : h("p.muted", t("None yet."))),
    card(t("Latest runs"), runs.length ? rows(runs.map(runRow)) : h("p.muted", t("None yet."))),
  ]);
  let [seen, polls] = [null, 0];
  whileLive(async (status) => {
    const now = JSON.stringify([status.latest_run_id, status.run?.id, status.batch?.state, status.batch?.analysing, status.recording?.name, status.recording?.state]);
    if (now === seen && ++polls % POLLS_A_REFRESH) return;
    const [{ results }, { runs }] = await Promise.all(
      ["/results", "/runs"].map((path) => get(path, { limit: LINES_SHOWN })),
    );
    // The result of a run that has just ended is a moment behind it.
    if (now !== seen) polls = POLLS_A_REFRESH - 1;
    seen = now;
    showNewest(results[0]?.id);
    draw(
      results,
      runs.map((run) => ({ ...run, slices: 0 })),
    );
  }, signal);
  return element;
}
