// One more sample on a calibration that stands: its own fields, and nothing else.
import { forms, get, send } from "../../core/api.js";
import { fill, h } from "../../core/dom.js";
import { Problem } from "../../core/http.js";
import { go } from "../../core/router.js";
import { instrument, pollNow } from "../../core/status.js";
import { t } from "../../core/words.js";
import { objectForm } from "../../forms/form.js";
import { choiceField, switchField, TYPED_INTO } from "../../forms/inputs.js";
import { isScalar, narrowed, resolved } from "../../forms/schema.js";
import { dialog } from "../../ui/dialog.js";
import { button } from "../../ui/widgets.js";
import { LINE_COLUMNS } from "./columns.js";

/** @typedef {{id: number, name: string, standard: string, calibration: string, manual: boolean | null}} Method */

export const oneMoreButton = () => button(t("One more sample"), oneMore, { symbol: "syringe", needs: "operator" });

async function oneMore() {
  /** @type {[{methods: Method[]}, any]} */
  const [{ methods }, { standards }] = await Promise.all([get("/one-more-sample"), forms()]);
  if (!methods.length) throw new Problem(t("No calibration stands. Make a batch with its standards first."));
  const details = await Promise.all(methods.map(({ id, standard }) => standard === "custom" && get(`/methods/${id}`)));
  const choice = choiceField(
    t("Method"),
    methods.map((method) => [method, method.name]),
  );
  const [fields, options] = [h("div"), h("div.fields")];
  /** @type {{read: () => object, element: HTMLElement}} */
  let form;
  /** @type {{read: () => boolean, element: HTMLElement}} */
  let manual;

  function build() {
    /** @type {Method} */
    const method = choice.read();
    const internal = details[methods.indexOf(method)]?.method?.settings.calculation === "internal";
    const own = narrowed(
      resolved(standards[method.standard].roles.sample.schema),
      (/** @type {any} */ field, /** @type {string} */ name) => isScalar(field) && (internal || name !== "istd_amount"),
    );
    form = objectForm({ ...own, properties: { ...own.properties, ...LINE_COLUMNS } });
    manual = switchField(t("Inject by hand"), { value: method.manual ?? !instrument.status?.control?.has_injector });
    const basis = method.calibration || t("This method needs no calibration.");
    fill(fields, form.element);
    fill(options, choice.element, manual.element, h("p.muted.wide", basis));
  }

  async function onSubmit() {
    const line = { role: "sample", fields: form.read() };
    const { batch } = await send("POST", "/one-more-sample", { method_id: choice.read().id, line, manual: manual.read() });
    pollNow();
    return batch;
  }

  choice.input.addEventListener("change", build);
  build();
  fields.querySelector(TYPED_INTO)?.toggleAttribute("data-first", true);
  const batch = await dialog({ title: t("One more sample"), body: [options, fields], submit: t("Start"), onSubmit, wide: true });
  if (batch) go(batch.queued ? `#/batches/${batch.id}` : "#/");
}
