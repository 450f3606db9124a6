// What is entered for a run, as the things that its forms and its peak editor edit.

/**
 * @typedef {import("../../editing/draft.js").Thing} Thing
 * @typedef {import("../../editing/draft.js").Stored} Stored
 * @typedef {import("../../editing/merge.js").Values} Values
 * @typedef {{id: number, role: string, fields: Values, vial: string}} Run
 */

/** @param {Run} run */
export const lineOf = ({ role, fields, vial }) => ({ role, fields, vial });

/** @type {(run: {id: number}) => Thing} */
export const storedLine = ({ id }) => ({ path: `/runs/${id}/entries`, pick: ({ run }) => lineOf(run) });

/** @type {(run: {id: number}) => Thing} */
export const storedFields = (run) => ({ ...storedLine(run), pick: (answer) => answer.run.fields });

/**
 * The body that asks for a patch of a line.
 * @param {Values} patch
 */
export const lineChange = ({ fields, ...others }) => ({ ...others, fields_patch: fields });

/**
 * The field that holds the `edits`, `peak_names` or `accepted_peaks` of a signal.
 * @param {string} name
 * @param {number} [signal]
 */
export const fieldOf = (name, signal) => (signal === 2 ? `second_${name}` : name);
