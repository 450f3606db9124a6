// Words for the states that the API gives as ids, each with the tone of its badge.
import { t } from "./words.js";

export const INSTRUMENT_STATES = {
  idle: [t("Idle"), "plain"],
  cool: [t("Cooling"), "busy"],
  equilibrate: [t("Equilibrating"), "busy"],
  ready: [t("Ready"), "good"],
  inject: [t("Injecting"), "busy"],
  acquire: [t("Recording"), "busy"],
  final_hold: [t("Final hold"), "busy"],
  autotune: [t("Tuning the oven"), "busy"],
  selftest: [t("Self-test"), "busy"],
  fault: [t("Fault"), "bad"],
  offline: [t("Control offline"), "bad"],
};

const LINK_STATES = {
  waiting: [t("Connecting"), "plain"],
  slow: [t("No answer"), "warn"],
  lost: [t("No connection"), "bad"],
  closed: [t("Not signed in"), "plain"],
};

export function stateOf({ link, status }) {
  if (!status) return LINK_STATES[link];
  const { state, control } = status;
  if (state === "equilibrate" && control.waiting_for_ready) return [t("Waiting for the GC"), "busy"];
  if (state === "idle" && control.mode === "listen" && control.has_start_input) return [t("Listening"), "plain"];
  return INSTRUMENT_STATES[state];
}

export const BATCH_STATES = {
  draft: [t("Not started"), "plain"],
  running: [t("Running"), "busy"],
  paused: [t("Paused"), "warn"],
  finished: [t("Finished"), "good"],
};

export const RUN_STATES = {
  queued: [t("Waiting"), "plain"],
  skipped: [t("Skipped"), "plain"],
  active: [t("Running"), "busy"],
  complete: [t("Complete"), "good"],
  interrupted: [t("Interrupted"), "bad"],
};

export const ROLES = { viewer: t("Viewer"), operator: t("Operator"), administrator: t("Administrator") };

export const runsDone = ({ runs_complete: done, runs_pending: pending }) =>
  t("Runs done: {done} of {all}", { done, all: done + pending });

export const runTitle = (run) => run.name.trim() || (run.recording ? t("Run {number}", { number: run.id }) : run.label);

export const withTray = (run) =>
  [runTitle(run), run.tray && t("Tray {position}", { position: run.tray })].filter(Boolean).join(" · ");
