import { get, send, upload } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { bytes } from "../../core/format.js";
import { address, Problem } from "../../core/http.js";
import { reload } from "../../core/router.js";
import { t } from "../../core/words.js";
import { confirm, dialog } from "../../ui/dialog.js";
import { toast } from "../../ui/toast.js";
import { button, card, chooseFiles, details, link, notice, row, rows } from "../../ui/widgets.js";
import { settingsSections } from "./sections.js";

const AN_HOUR = { timeoutMs: 3600000 };

export async function show(page) {
  const [[top, schedule], { backup }] = await Promise.all([
    settingsSections(page, t("Backup"), ["backup"]),
    get("/settings"),
  ]);
  // A backup can be large, so the browser fetches it straight to its disk.
  const take = link(t("Download a backup"), address("/backup.zip"), { kind: "primary", symbol: "download" });
  take.download = "";
  const fromFile = () => chooseFiles(([file]) => restore(file.name, () => upload("/restore", file)));
  const actions = h("div.actions", take, button(t("Restore from a file"), fromFile, { symbol: "upload" }));
  const about = h("p", t("A backup holds every run, result and user. Keep it where others cannot read it."));
  return [top, card(null, about, actions), schedule, backup.folder && (await storedBackups(page))];
}

async function storedBackups(page) {
  const { backups, warnings } = await get("/backups").catch((problem) => ({
    backups: [],
    warnings: [problem.message],
  }));
  async function backUp() {
    if (page.unsaved?.()) throw new Problem(t("Save the settings first."));
    await send("POST", "/backups", undefined, AN_HOUR);
    await reload();
    toast(t("The backup has been written."));
  }
  const line = ({ name, bytes: size }) =>
    row({
      title: name,
      detail: details(bytes(size)),
      tools: button(t("Restore"), () => restore(name, () => send("POST", "/backups/restore", { name }, AN_HOUR))),
    });
  return h(
    "section.card",
    h("div.toolbar", h("h2", t("In the backup folder")), button(t("Back up now"), backUp, { symbol: "disk" })),
    warnings.map((warning) => notice("warn", warning)),
    backups.length > 0 && rows(backups.map(line)),
  );
}

async function restore(name, request) {
  const text = t(
    "Everything on this appliance is replaced by {file}, users included. Runs made since then leave the records.",
    { file: name },
  );
  const answer = await confirm(t("Restore this backup?"), text, t("Restore"), request);
  if (answer) await dialog({ title: t("Restore"), body: notice("good", answer.message) });
}
