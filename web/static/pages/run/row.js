// A run in a list.
import { h } from "../../core/dom.js";
import { moment } from "../../core/format.js";
import { RUN_STATES, runTitle } from "../../core/states.js";
import { t } from "../../core/words.js";
import { badge, details, row, simulatedBadge } from "../../ui/widgets.js";

export function stateBadge(run) {
  if (run.excluded) return badge(t("Left out"), "warn");
  return run.problem ? badge(t("Fill in"), "warn", "edit") : badge(...RUN_STATES[run.state]);
}

/** A Pi has no battery clock, so a time may be far out. */
export function injectedAt({ started_at: stamp, clock }) {
  return stamp && (clock === "unsynchronised" ? t("{time} (clock not set)", { time: moment(stamp) }) : moment(stamp));
}

export function runRow(run) {
  return row({
    open: `#/runs/${run.id}`,
    title: runTitle(run),
    detail: details(t("Run {number}", { number: run.id }), injectedAt(run), run.batch),
    end: h("span.badges", run.simulated && simulatedBadge(), stateBadge(run)),
  });
}
