import { get, send } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { bytes, moment } from "../../core/format.js";
import { address, Problem } from "../../core/http.js";
import { reload } from "../../core/router.js";
import { t } from "../../core/words.js";
import { switchField } from "../../forms/inputs.js";
import { dialog } from "../../ui/dialog.js";
import { toast } from "../../ui/toast.js";
import { badge, button, card, chooseFiles, details, link, notice, row, rows } from "../../ui/widgets.js";
import { settingsSections } from "./sections.js";

// Gigabytes take hours over a Pi's wireless link.
const PATIENTLY = { timeoutMs: 12 * 3600000 };

export async function show(page) {
  const [[top, schedule], { backup }, stored] = await Promise.all([
    settingsSections(page, t("Backup"), ["backup"]),
    get("/settings"),
    get("/backups").catch((problem) => ({ backups: [], warnings: [problem.message] })),
  ]);
  // A backup can be large, so the browser fetches it straight to its disk.
  const take = link(t("Download a backup"), address("/backup.zip"), { kind: "primary", symbol: "download" });
  take.download = "";
  const sendFile = (path, file, options) => uploadBackup(path, file, options, stored.max_upload_bytes);
  const fromFile = () => chooseFiles(([file]) => restore(file.name, [], (options) => sendFile("/restore", file, options)));
  const actions = h("div.actions", take, button(t("Restore from a file"), fromFile, { symbol: "upload" }));
  const about = h("p", t("A backup holds every run, result and user. Keep it where others cannot read it."));
  return [
    top,
    card(null, about, actions),
    schedule,
    backup.folder && storedBackups(page, stored),
    mendCard(backup.folder, sendFile),
  ];
}

/** Refused here first: a browser that is cut off in the middle of sending shows no reason. */
async function uploadBackup(path, file, options, limit) {
  const [size, { disk }] = [bytes(file.size), await get("/system")];
  const refusal = (cause) => new Problem([cause, t("Put it in the backup folder, and use it from there.")].join(" "));
  if (file.size > limit) {
    throw refusal(t("This backup has {size}, and the limit is {limit}.", { size, limit: bytes(limit) }));
  }
  if (file.size > disk.free_bytes) {
    const free = bytes(disk.free_bytes);
    throw refusal(t("This backup has {size}, and the card has {free} free.", { size, free }));
  }
  const form = new FormData();
  if (options) form.append("options", JSON.stringify(options));
  form.append("file", file);
  return send("POST", path, form, PATIENTLY);
}

function storedBackups(page, { backups, warnings }) {
  async function backUp() {
    if (page.unsaved?.()) throw new Problem(t("Save the settings first."));
    const { problems } = await send("POST", "/backups", undefined, PATIENTLY);
    await reload();
    if (problems.length) await dialog({ title: t("Not sound"), body: damage(problems) });
    else toast(t("The backup has been written."));
  }
  return h(
    "section.card",
    h("div.toolbar", h("h2", t("In the backup folder")), button(t("Back up now"), backUp, { symbol: "disk" })),
    warnings.map((warning) => notice("warn", warning)),
    backups.length > 0 && rows(backups.map(backupRow)),
  );
}

function backupRow({ name, bytes: size, created_at: createdAt, runs, problems }) {
  async function check() {
    const found = await send("POST", "/backups/check", { name }, PATIENTLY);
    const body = found.problems.length ? damage(found.problems) : notice("good", t("The backup is sound."));
    await dialog({ title: found.problems.length ? t("Not sound") : t("Check"), body });
  }
  const request = (options) => send("POST", "/backups/restore", { name, ...options }, PATIENTLY);
  return row({
    title: name,
    detail: details(
      problems.length > 0 && badge(t("Not sound"), "bad"),
      createdAt && moment(createdAt),
      runs !== null && t("Raw runs: {count}", { count: runs }),
      bytes(size),
    ),
    tools: [button(t("Check"), check), button(t("Restore"), () => restore(name, problems, request))],
  });
}

function mendCard(folder, sendFile) {
  const fromFolder = async () => showMending(await send("POST", "/backups/mend", undefined, PATIENTLY));
  const fromFile = () => chooseFiles(async ([file]) => showMending(await sendFile("/backups/mend-from-file", file)));
  return card(
    t("Damaged runs and records"),
    h("p", t("A damaged or missing raw run or record is put back from a backup that has it whole. Nothing else is replaced.")),
    h(
      "div.actions",
      folder && button(t("Mend from the backup folder"), fromFolder, { symbol: "disk" }),
      button(t("Mend from a file"), fromFile, { symbol: "upload" }),
    ),
  );
}

function showMending({ mended, records, problems }) {
  const done = t("Runs mended: {count}. Their batches are computed again.", { count: mended.length });
  return dialog({
    title: t("Damaged runs and records"),
    body: [
      mended.length > 0 && notice("good", done),
      records.map((record) => notice("good", t("Mended: {record}", { record }))),
      damage(problems),
      !mended.length && !records.length && !problems.length && notice("good", t("Nothing is damaged.")),
    ],
  });
}

const damage = (problems) => problems.map((problem) => notice("bad", problem));

async function restore(name, problems, request) {
  const text = t(
    "Everything on this appliance is replaced by {file}, users included. Runs made since then leave the records.",
    { file: name },
  );
  const accept = switchField(t("Accept damaged runs in it"));
  const answer = await dialog({
    title: t("Restore this backup?"),
    body: [h("p", text), accept.element, damage(problems)],
    submit: t("Restore"),
    onSubmit: () => request({ accept_damage: accept.read() }),
    kind: "danger",
  });
  if (!answer) return;
  const outcome = notice(answer.problems.length ? "warn" : "good", answer.message);
  const notes = answer.notes.map((note) => notice("info", note));
  await dialog({ title: t("Restore"), body: [outcome, notes, damage(answer.problems)] });
}
