// What the laboratory asks of whoever approves, and what a result says of the approvals that it has had.
import { get } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { moment } from "../../core/format.js";
import { t } from "../../core/words.js";
import { textField } from "../../forms/inputs.js";
import { link, notice } from "../../ui/widgets.js";

/**
 * @typedef {{result_id: number, name: string, revision: number, approved_by: string, approved_at: string}} Replaced
 */

/**
 * The password's field, where the laboratory asks for one. `read` gives what it adds to the request.
 * @returns {Promise<{element: HTMLElement | string, read: () => {password?: string}}>}
 */
export async function signature() {
  if (!(await get("/approval-rules")).password) return { element: "", read: () => ({}) };
  const options = { format: "password", required: true, autocomplete: "off", last: true };
  const field = textField(t("Your password"), options);
  return { element: h("div.fields", field.element), read: () => ({ password: field.read() }) };
}

/**
 * @param {{approved_by: string, approved_at: string}} approval
 * @param {{number: number, signed_as: number}} detail
 * @returns {HTMLElement}
 */
export function approvalNotice(approval, { number, signed_as }) {
  const given = t("Approved by {user} on {time}.", { user: approval.approved_by, time: moment(approval.approved_at) });
  const stands = t(
    "The approval was given to revision {number}. It stands, since the figures and the verdict are the same.",
    { number: signed_as },
  );
  return notice("good", signed_as === number ? given : `${given} ${stands}`);
}

/**
 * @param {Replaced} replaced
 * @returns {HTMLElement}
 */
export function replacementNotice({ result_id, name, revision, approved_by, approved_at }) {
  const text = t("This report replaces revision {number} of {sample}, which {user} approved on {date}.", {
    number: revision,
    sample: name,
    user: approved_by,
    date: moment(approved_at),
  });
  return notice("warn", text, link(t("Open"), `#/results/${result_id}?revision=${revision}`));
}
