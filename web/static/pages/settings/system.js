// The clock, the disk, and what a supplier or an auditor may ask for.
import { download, get, send } from "../../core/api.js";
import { fill, h } from "../../core/dom.js";
import { bytes, moment } from "../../core/format.js";
import { reload } from "../../core/router.js";
import { t } from "../../core/words.js";
import { dateField, numberField } from "../../forms/inputs.js";
import { dialog } from "../../ui/dialog.js";
import { badge, button, card, facts, figure, heading, notice } from "../../ui/widgets.js";

const CLOCKS = {
  network: [t("Follows the network"), "good"],
  manual: [t("Set by hand"), "plain"],
  unsynchronised: [t("Not set"), "warn"],
};

export async function show() {
  const system = await get("/system");
  const cards = h("div.plots", clockCard(system), diskCard(system), recordsCard(), supportCard(system));
  return [heading(t("Clock, disk and support"), { back: "#/settings" }), cards];
}

const setClock = (time) => send("PUT", "/clock", { time: time.toISOString() }).then(reload);

function clockCard({ time, clock }) {
  const actions = h(
    "div.actions",
    button(t("Take this browser's time"), () => setClock(new Date()), { needs: "operator" }),
    button(t("Type the time"), typeTime, { needs: "operator" }),
  );
  return card(
    t("Clock"),
    h("div.actions", h("strong.amount", figure(moment(time))), badge(...CLOCKS[clock])),
    clock !== "network" && actions,
  );
}

/** The device's own browser has the same wrong clock as the appliance. */
function typeTime() {
  const day = dateField(t("Date"), moment(new Date()).slice(0, 10), { required: true });
  const whole = (label, maximum) =>
    numberField(label, { required: true, limits: { type: "integer", minimum: 0, maximum } });
  const [hour, minute] = [whole(t("Hour"), 23), whole(t("Minute"), 59)];
  function onSubmit() {
    const time = new Date(`${day.read()}T00:00`);
    time.setHours(hour.read(), minute.read());
    return setClock(time);
  }
  const zone = h("p.muted", t("Time zone: {zone}", { zone: Intl.DateTimeFormat().resolvedOptions().timeZone }));
  return dialog({
    title: t("Type the time"),
    body: [h("div.fields.narrow", day.element, hour.element, minute.element), zone],
    submit: t("Save"),
    onSubmit,
  });
}

function diskCard({ disk, last_backup: lastBackup }) {
  return card(
    t("Disk"),
    h("strong.amount", t("{free} free of {total}", { free: bytes(disk.free_bytes), total: bytes(disk.total_bytes) })),
    h("progress", { max: disk.total_bytes, value: disk.total_bytes - disk.free_bytes, "aria-label": t("Disk") }),
    !disk.writable && notice("bad", t("The disk is read-only.")),
    h(
      "p.muted",
      lastBackup ? t("Last backup: {time}", { time: moment(lastBackup) }) : t("No backup has been written yet."),
    ),
  );
}

function recordsCard() {
  const outcome = h("div.stack", { "aria-live": "polite" });
  async function verify() {
    fill(outcome);
    const found = await send("POST", "/verify", undefined, { timeoutMs: 3600000 });
    fill(
      outcome,
      found.problems.length
        ? found.problems.map((problem) => notice("bad", problem))
        : notice("good", t("Nothing has been damaged or altered.")),
      facts([
        [t("Runs"), String(found.runs)],
        [t("Audit entries"), String(found.audit_entries)],
        [t("Hash of the last entry"), found.audit_head],
      ]),
    );
  }
  const text = h("p", t("Checks the database, every raw run and the audit trail."));
  return card(
    t("Records"),
    text,
    h("div.actions", button(t("Verify the records"), verify, { needs: "operator", symbol: "check" })),
    outcome,
  );
}

function supportCard({ software }) {
  const bundle = button(t("Support bundle"), () => download("/support.zip"), { needs: "operator", symbol: "download" });
  return card(
    `RetroGC ${software}`,
    h("p", t("A support bundle holds logs and settings, but no passwords and no results.")),
    h("div.actions", bundle),
  );
}
