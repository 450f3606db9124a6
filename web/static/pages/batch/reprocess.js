import { get, send } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { t } from "../../core/words.js";
import { draftDialog } from "../../editing/draft.js";
import { reasonField } from "../../forms/inputs.js";
import { settingsForm } from "../../forms/settings.js";
import { toast } from "../../ui/toast.js";

export async function reprocess(batchId) {
  const { batch, settings } = await get(`/batches/${batchId}`);
  // An administrator may have turned a check into a note since, for the sake of this very batch.
  const { as_notes } = (await get(`/methods/${batch.method_id}`)).method.settings;
  const form = await settingsForm(
    await get(`/methods/${batch.method_id}`, { version: batch.method_version }),
    as_notes?.length ? { ...settings, as_notes } : settings,
  );
  const reason = reasonField();
  const text = h(
    "p.muted",
    t("Every result of the batch gets a new revision. The method itself is not changed."),
    " ",
    t("Every run is integrated again, and batches that are read on these standards follow."),
  );
  async function onSubmit(save) {
    const why = reason.read();
    await save((patch, stored) =>
      send("POST", `/batches/${batchId}/reprocess`, { reason: why, settings_patch: patch }, stored),
    );
    toast(t("The batch has been reprocessed."));
  }
  return draftDialog({ path: `/batches/${batchId}`, pick: (answer) => answer.settings }, form, settings, {
    title: t("Reprocess the batch"),
    body: [text, reason.element, form.element],
    submit: t("Reprocess"),
    onSubmit,
    wide: true,
  });
}
