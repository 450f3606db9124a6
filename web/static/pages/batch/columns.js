// What a line has whatever its method is.
import { t } from "../../core/words.js";

/** As properties of a resolved schema. */
export const LINE_COLUMNS = {
  tray: { type: "string", title: t("Tray position"), maxLength: 20, default: "" },
  injections: { type: "integer", title: t("Injections"), minimum: 1, maximum: 99, default: 1 },
  comment: { type: "string", title: t("Comment"), maxLength: 500, default: "" },
};

/**
 * @typedef {{material_id: number, name: string, lot: string, expired_reason: string}} Lot
 * @typedef {{id: number, role: string, fields: object, vial: string, tray: string, comment: string, lot: Lot | null}} Run
 */

/**
 * All that is entered for a line that has not begun.
 * @param {Run} run
 */
export const queuedLineOf = ({ role, fields, vial, tray, comment, lot }) => ({
  role,
  fields,
  vial,
  tray,
  comment,
  injections: 1,
  material_id: lot?.material_id ?? 0,
  expired_reason: lot?.expired_reason ?? "",
});

/** @type {(run: {id: number}) => import("../../editing/draft.js").Thing} */
export const storedQueuedLine = ({ id }) => ({ path: `/runs/${id}/entries`, pick: ({ run }) => queuedLineOf(run) });

/** @param {{name: string, lot: string}} material */
export const lotWords = ({ name, lot }) => t("{name}, lot {lot}", { name, lot });
