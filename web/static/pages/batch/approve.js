// Approving a batch's sound results at one sitting. One with a failed check needs its own reason, on its own page.
import { h } from "../../core/dom.js";
import { t } from "../../core/words.js";
import { dialog } from "../../ui/dialog.js";
import { rows } from "../../ui/widgets.js";
import { resultRow } from "../result/row.js";

export const awaitsApproval = (result) => result.passed && !result.approved;

export function approveAll(work) {
  // These are the revisions that the person sees. The appliance refuses any that has changed since.
  const left = work.detail.results.filter(awaitsApproval);
  async function onSubmit() {
    for (; left.length; left.shift())
      await work.change("POST", `/results/${left[0].id}/approve`, { revision: left[0].revision });
  }
  const body = [h("p", t("Your name goes on each of these results.")), rows(left.map(resultRow))];
  return dialog({ title: t("Approve those that passed"), body, submit: t("Approve"), onSubmit, wide: true });
}
