// Choosing a line's material.
import { h } from "../../core/dom.js";
import { t } from "../../core/words.js";
import { choiceField, textField } from "../../forms/inputs.js";
import { notice } from "../../ui/widgets.js";
import { enteredFigures } from "../run/row.js";
import { lotWords } from "./columns.js";

/**
 * @typedef {{id: number, role: string, name: string, lot: string, expires: string | null, expired: boolean,
 *   fields: Record<string, unknown>}} Material
 */

/**
 * @param {Material[]} materials Those of the line's role.
 * @param {{material_id?: number, expired_reason?: string}} line
 * @param {object} schema Of the role's fields.
 * @param {(materialId: number) => void} onChoice
 */
export function materialChoice(materials, line, schema, onChoice) {
  const chosen = materials.find((each) => each.id === line.material_id);
  const choices = materials.map((each) => [each.id, each.expired ? `${lotWords(each)} · ${t("Expired")}` : lotWords(each)]);
  const retired = line.material_id && !chosen ? [[line.material_id, t("Retired")]] : [];
  const choice = choiceField(t("Material"), [[0, t("None: enter it here")], ...choices, ...retired], {
    value: line.material_id ?? 0,
    description: chosen && enteredFigures(schema, chosen.fields).join(" · "),
    wide: true,
  });
  choice.input.addEventListener("change", () => onChoice(choice.read()));
  const reason =
    chosen?.expired &&
    textField(t("Reason for using it"), { value: line.expired_reason, required: true, maxLength: 1000, wide: true });
  const warning =
    chosen?.expired && notice("warn", t("It expired on {date}. Every result will say so.", { date: chosen.expires }));
  return {
    chosen,
    element: h("div.stack", h("div.fields", choice.element), warning, reason && h("div.fields", reason.element)),
    schema: { material_id: choice.schema, expired_reason: { title: t("Reason for using it") } },
    read: () => ({ material_id: choice.read(), expired_reason: reason ? reason.read() : (line.expired_reason ?? "") }),
  };
}
