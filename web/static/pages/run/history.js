// What a run's page says when its peaks are not those that would be found today.
import { h } from "../../core/dom.js";
import { reload } from "../../core/router.js";
import { t } from "../../core/words.js";
import { reasonField } from "../../forms/inputs.js";
import { dialog } from "../../ui/dialog.js";
import { button, link, notice } from "../../ui/widgets.js";
import { editSentence } from "../result/record.js";
import { fieldOf } from "./entries.js";

/**
 * @typedef {object} RunDetail
 * @property {{id: number, fields: Record<string, object[] | undefined>}} run
 * @property {number} [signal]
 * @property {import("./doubt.js").View & {integrator_version: number} | null} view
 * @property {number} integrator_version
 * @property {number[]} stale_edits
 */

/**
 * @param {RunDetail} detail
 * @param {string} revision
 * @returns {HTMLElement}
 */
export function revisionNotice({ run, view }, revision) {
  const text = view
    ? t("This is the run as it was in revision {number}.", { number: revision })
    : t("The peaks that this run had in revision {number} were not kept.", { number: revision });
  return notice("warn", text, link(t("Open it as it is now"), `#/runs/${run.id}`));
}

/**
 * @param {RunDetail} detail
 * @returns {HTMLElement | string}
 */
export function integratorNotice({ view, integrator_version: current }) {
  if (!view?.peaks.length || view.integrator_version === current) return "";
  const text = t(
    "Version {old} of the integrator found these peaks. They stay until you edit them or reprocess the batch, which uses version {current}.",
    { old: view.integrator_version, current },
  );
  return notice("plain", text);
}

/**
 * Edits that stand in the way of an integration, and the way to drop only those.
 * @param {RunDetail} detail
 * @returns {HTMLElement | string}
 */
export function staleEditsNotice(detail) {
  const { run, stale_edits: stale } = detail;
  if (!stale.length) return "";
  const key = fieldOf("edits", detail.signal);
  const edits = run.fields[key] ?? [];
  const listed = () => h("ul.sentences", ...stale.map((place) => h("li", editSentence(edits[place]))));
  async function drop() {
    const reason = reasonField({ usual: [t("The edits no longer apply")] });
    const fields = { ...run.fields, [key]: edits.filter((_, place) => !stale.includes(place)) };
    const { saveWork } = await import("./peak-work.js");
    const onSubmit = () => saveWork(detail, run.fields, fields, reason.read());
    const text = h("p", t("The run is integrated again with its other edits. Look at its peaks afterwards."));
    const body = [text, listed(), reason.element];
    if (await dialog({ title: t("Drop these edits"), body, submit: t("Drop"), onSubmit })) await reload();
  }
  const text = [t("These manual edits do not fit the peaks that the integrator finds now:"), listed()];
  return notice("warn", text, button(t("Drop these edits"), drop, { needs: "operator" }));
}
