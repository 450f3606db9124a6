// What was recovered from the raw runs, and waits for a person before it serves new work.
import { get, send } from "../../core/api.js";
import { h } from "../../core/dom.js";
import { reload } from "../../core/router.js";
import { pollNow } from "../../core/status.js";
import { t } from "../../core/words.js";
import { reasonField, switchField } from "../../forms/inputs.js";
import { dialog } from "../../ui/dialog.js";
import { button, details, notice, row, rows } from "../../ui/widgets.js";

/** @typedef {{id: number, version: number, name: string}} Method */
/** @typedef {{id: number, label: string, method_name: string}} Calibration */

/** @returns {Promise<HTMLElement | null>} */
export async function recoveredCard() {
  /** @type {{methods: Method[], calibrations: Calibration[]}} */
  const { methods, calibrations } = await get("/recovered");
  if (methods.length + calibrations.length === 0) return null;
  const why = t(
    "These were recovered from the raw runs, without any change or correction that was made afterwards. Open and check each. None is used for new work until it is confirmed.",
  );
  return h("div.stack", notice("warn", why), rows(methods.map(methodRow), calibrations.map(calibrationRow)));
}

/** @param {Calibration} calibration */
export function decisionButtons({ id, label }) {
  /** @param {boolean} use @param {string} verb @param {string} text */
  const decide = (use, verb, text) =>
    button(verb, () => ask(label, [h("p", text)], verb, `/recovered/calibrations/${id}`, () => ({ use })), {
      needs: "operator",
    });
  return [
    decide(false, t("Set aside"), t("New batches will never use it, and will need standards of their own.")),
    decide(
      true,
      t("Confirm"),
      t("Confirm it only if its standards' amounts and peaks are right, and it had not lapsed. New batches will use it."),
    ),
  ];
}

/** @param {Method} method */
function methodRow(method) {
  return row({
    open: `#/methods/${method.id}`,
    title: method.name,
    detail: details(t("Method")),
    tools: button(t("Confirm"), () => confirmMethod(method), { needs: "operator" }),
  });
}

/** @param {Calibration} calibration */
function calibrationRow(calibration) {
  return row({
    open: `#/calibrations/${calibration.id}`,
    title: calibration.label,
    detail: details(calibration.method_name),
    tools: decisionButtons(calibration),
  });
}

/** @param {Method} method */
function confirmMethod({ id, version, name }) {
  const text = t("It has the program and settings of its last batch. Confirm it only if they are still right.");
  const history = switchField(t("Rely on its earlier batches"), {
    description: t("On the ladders that were named, and the checks of the system that passed."),
  });
  const answers = () => ({ version, keep_history: history.read() });
  return ask(name, [h("p", text), history.element], t("Confirm"), `/recovered/methods/${id}`, answers);
}

/**
 * @param {string} title
 * @param {HTMLElement[]} body
 * @param {string} submit
 * @param {string} path
 * @param {() => object} answers
 */
function ask(title, body, submit, path, answers) {
  const reason = reasonField({ required: false });
  async function onSubmit() {
    await send("POST", path, { ...answers(), reason: reason.read() });
    pollNow();
    await reload();
  }
  return dialog({ title, body: [...body, reason.element], submit, onSubmit });
}
