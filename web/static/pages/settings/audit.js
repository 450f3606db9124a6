// The audit trail: who did what, when and why, with the old and the new value.
import { h } from "../../core/dom.js";
import { moment } from "../../core/format.js";
import { t } from "../../core/words.js";
import { dialog } from "../../ui/dialog.js";
import { pagedList } from "../../ui/paged.js";
import { details, empty, facts, heading, link, row, table } from "../../ui/widgets.js";

const ACTIONS = {
  "backup.download": t("Backup downloaded"),
  "backup.make": t("Backup written"),
  "backup.restore": t("Backup restored"),
  "batch.add": t("Runs added"),
  "batch.change": t("Batch changed"),
  "batch.confirm_calibration": t("Recovered calibration confirmed"),
  "batch.create": t("Batch made"),
  "batch.dequeue": t("Batch taken out of the queue"),
  "batch.discard": t("Batch discarded"),
  "batch.end_repeat": t("Repeating stopped"),
  "batch.enqueue": t("Batch queued"),
  "batch.finish": t("Batch finished"),
  "batch.pause": t("Batch paused"),
  "batch.reorder": t("Queue reordered"),
  "batch.repeat": t("Repeating begun"),
  "batch.reprocess": t("Batch reprocessed"),
  "batch.set_calibration_aside": t("Recovered calibration set aside"),
  "batch.start": t("Batch started"),
  "clock.set": t("Clock set"),
  "column.change": t("Column changed"),
  "column.correct": t("Column corrected"),
  "delivery.drop": t("Delivery given up"),
  "instrument.autotune": t("Autotune started"),
  "instrument.clear_fault": t("Fault cleared"),
  "instrument.end_run": t("Run ended by hand"),
  "instrument.extend_run": t("Run extended"),
  "instrument.inject": t("Injected by hand"),
  "instrument.missed_start": t("Start signal not recorded"),
  "instrument.relay": t("Relay switched"),
  "instrument.selftest": t("Self-test started"),
  "instrument.simulate_fault": t("Simulated fault switched"),
  "instrument.simulate_start": t("Simulated GC started"),
  "instrument.stop": t("Stop pressed"),
  "material.create": t("Material entered"),
  "material.retire": t("Material retired or brought back"),
  "method.archive": t("Method archived or brought back"),
  "method.confirm": t("Recovered method confirmed"),
  "method.create": t("Method made"),
  "method.default": t("Default method chosen"),
  "method.revise": t("Method changed"),
  "record.mend": t("Records mended"),
  "result.approval_stands": t("Approval stands"),
  "result.approval_undone": t("Approval undone"),
  "result.approve": t("Result approved"),
  "result.revise": t("Result revised"),
  "result.withdraw": t("Result withdrawn"),
  "run.accept_peak": t("Peak accepted"),
  "run.adopt": t("Unannounced run recorded"),
  "run.amend": t("Run corrected"),
  "run.assign": t("Run named or given to a line"),
  "run.change": t("Line changed"),
  "run.complete": t("Run completed"),
  "run.import": t("File imported"),
  "run.interrupted": t("Run interrupted"),
  "run.mend": t("Raw data mended"),
  "run.record": t("Run recorded"),
  "run.recover": t("Run recovered"),
  "run.redo": t("Run redone"),
  "run.remove": t("Line removed"),
  "run.type": t("Run typed from a chart"),
  "run.use": t("Interrupted run used"),
  "session.open": t("Signed in"),
  "settings.change": t("Settings changed"),
  "token.create": t("Token made"),
  "token.revoke": t("Token revoked"),
  "user.change": t("User changed"),
  "user.create": t("User added"),
  "user.password": t("Password changed"),
};

const SUBJECTS = {
  batch: (number) => t("Batch {number}", { number }),
  material: (number) => t("Material {number}", { number }),
  method: (number) => t("Method {number}", { number }),
  result: (number) => t("Result {number}", { number }),
  run: (number) => t("Run {number}", { number }),
  user: (number) => t("User {number}", { number }),
};

export async function show({ query: { subject } }) {
  const list = pagedList("/audit", "entries", entryRow, () => empty("list", t("None yet.")));
  await list.load({ subject });
  const actions = subject && link(t("Show everything"), "#/settings/audit");
  return [
    heading(t("Audit trail"), { back: "#/settings", retrace: true, detail: subject && subjectOf(subject), actions }),
    list.element,
  ];
}

function subjectOf(subject) {
  const [kind, number] = subject.split(" ");
  return Object.hasOwn(SUBJECTS, kind) && SUBJECTS[kind](number);
}

const who = ({ user }) => (user === "(device)" ? t("Someone at the instrument") : user || t("The appliance"));

function entryRow(entry) {
  const title = ACTIONS[entry.action] ?? entry.action;
  const detail = details(who(entry), subjectOf(entry.subject), entry.reason);
  return row({ open: () => entryDialog(title, entry), title, detail, end: h("small.figure", moment(entry.at)) });
}

/** Nested values as [path, text] pairs. */
function leaves(value, path = "") {
  if (value === null) return [];
  if (typeof value !== "object") return [[path, String(value)]];
  if (Array.isArray(value) && value.every((item) => typeof item !== "object")) return [[path, value.join(", ")]];
  const step = (key) => (Array.isArray(value) ? Number(key) + 1 : key);
  return Object.entries(value).flatMap(([key, inner]) =>
    leaves(inner, path ? `${path} › ${step(key)}` : String(step(key))),
  );
}

function entryDialog(title, entry) {
  const [before, after] = [new Map(leaves(entry.old)), new Map(leaves(entry.new))];
  const changed = [...new Set([...before.keys(), ...after.keys()])].filter(
    (path) => before.get(path) !== after.get(path),
  );
  const lines = changed.map((path) => [path, before.get(path) ?? "", after.get(path) ?? ""]);
  const about = facts([
    [t("Who"), who(entry)],
    [t("When"), moment(entry.at)],
    [t("Reason"), entry.reason],
    [t("Hash"), entry.hash],
  ]);
  const body = [lines.length > 0 && table(title, ["", t("Before"), t("After")], lines), about];
  return dialog({ title, body, wide: true });
}
