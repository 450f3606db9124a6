// A new batch with the lines of another.
import { send } from "../../core/api.js";
import { go } from "../../core/router.js";
import { t } from "../../core/words.js";
import { switchField, textField } from "../../forms/inputs.js";
import { dialog } from "../../ui/dialog.js";

/** @param {number} batchId */
export async function copyBatch(batchId) {
  const name = textField(t("Name of the batch"), {
    maxLength: 200,
    description: t("Leave it empty for the method and the date."),
  });
  const keep = switchField(t("Keep the weighings"), { description: t("Only if the same vials are injected again.") });
  const onSubmit = () => send("POST", `/batches/${batchId}/copy`, { name: name.read(), keep_weighings: keep.read() });
  const copy = await dialog({ title: t("Copy the batch"), body: [name.element, keep.element], submit: t("Copy"), onSubmit });
  if (copy) go(`#/batches/${copy.batch.id}`);
}
