// Approving a batch's sound results at one sitting. One with a failed check needs its own reason, on its own page.
import { h } from "../../core/dom.js";
import { t } from "../../core/words.js";
import { dialog } from "../../ui/dialog.js";
import { rows } from "../../ui/widgets.js";
import { resultRow } from "../result/row.js";
import { signature } from "../result/signing.js";

export const awaitsApproval = (result) => result.passed && !result.approved;

export async function approveAll(work) {
  // These are the revisions that the person sees. The appliance refuses any that has changed since.
  const left = work.detail.results.filter(awaitsApproval);
  const results = left.map(({ id, revision }) => ({ id, revision }));
  const password = await signature();
  const onSubmit = () => work.change("POST", "/approvals", { results, ...password.read() });
  const body = [h("p", t("Your name goes on each of these results.")), password.element, rows(left.map(resultRow))];
  return dialog({ title: t("Approve those that passed"), body, submit: t("Approve"), onSubmit, wide: true });
}
