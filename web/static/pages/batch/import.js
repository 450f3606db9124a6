// Runs that the instrument did not make: files from elsewhere, and peaks measured on a recorder's chart.
import { forms, send, upload } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { t } from "../../core/words.js";
import { draftDialog } from "../../editing/draft.js";
import { objectForm } from "../../forms/form.js";
import { resolved } from "../../forms/schema.js";
import { dialog } from "../../ui/dialog.js";
import { folded } from "../../ui/widgets.js";
import { lineChange, lineOf, storedLine } from "../run/entries.js";
import { lineForm } from "./lines.js";

/** `onSubmit` is given a function for where the run goes: into the queued `run`, brought up to date, or a new line. */
function placingDialog(form, run, { onSubmit, ...options }) {
  if (!run) return dialog({ ...options, onSubmit: () => onSubmit(() => ({ line: form.read() })) });
  const write = (patch, stored) => send("PATCH", `/runs/${run.id}`, lineChange(patch), stored);
  return draftDialog(storedLine(run), form, lineOf(run), {
    ...options,
    onSubmit: (save) => onSubmit(() => save(write).then(() => ({ run_id: run.id }))),
  });
}

export async function importFiles(work, files, run) {
  const schema = resolved((await forms()).read_options);
  let read = {};
  for (const file of files) {
    const form = lineForm(work, run ?? { role: "sample", fields: { name: file.name.replace(/\.[^.]*$/, "") } });
    const options = objectForm(schema, read);
    const hint = h("p.muted", t("Needed only where a file leaves them open."));
    async function onSubmit(placement) {
      read = options.read();
      await upload(`/batches/${work.detail.batch.id}/files`, file, { ...(await placement()), read });
      await work.refresh();
    }
    const body = [form.element, folded(t("How to read the file"), () => [hint, options.element])];
    if (!(await placingDialog(form, run, { title: file.name, body, submit: t("Import"), onSubmit, wide: true }))) return;
  }
}

export function typeRun(work, run) {
  const form = lineForm(work, run ?? { role: "sample", fields: {} }, { typed: true });
  const onSubmit = async (placement) =>
    work.change("POST", `/batches/${work.detail.batch.id}/typed-runs`, await placement());
  return placingDialog(form, run, { title: t("Type a run from a chart"), body: form.element, submit: t("Save"), onSubmit, wide: true });
}
