// A standard's settings, as the method editor and reprocessing both show them.
import { forms, send } from "../core/api.js";
import { h } from "../core/dom.js";
import { signedInAs } from "../core/session.js";
import { followEach, following } from "./following.js";
import { objectForm } from "./form.js";
import { resolved } from "./schema.js";
import { recordTable } from "./tables.js";

/** `detail` holds the `method`, and the `results` and `compounds` that it has so far. */
export async function settingsForm(detail, settings) {
  const schema = resolved((await forms()).standards[detail.method.standard].settings_schema);
  const { events, second_events, limits, as_notes, ...own } = schema.properties;
  const properties = { ...own, events, ...(second_events && { second_events }), as_notes };
  const form = objectForm({ ...schema, properties }, settings, { compounds: detail.compounds });

  function offer(results) {
    const known = new Map([
      ...(settings.limits ?? []).map(({ key }) => [key, key]),
      ...results.map(({ key, label }) => [key, label]),
    ]);
    Object.assign(limits.items.properties.key, { enum: [...known.keys()], enumTitles: [...known.values()] });
  }

  /** A compound that has just been typed above can have a limit too. */
  async function beforeAdd() {
    const method = { ...detail.method, settings: { ...form.read(), limits: [] } };
    if (await signedInAs("viewer")) offer((await send("POST", "/methods/preview", method)).results);
  }

  offer(detail.results);
  const table = following((value) => recordTable(limits.title, limits, { value, beforeAdd }), settings.limits);
  function read() {
    const { limits: old, ...others } = form.read();
    return table.count() || old ? { ...others, limits: table.read() } : others;
  }
  const follow = (seen, fresh) => followEach([["limits", table]], form.follow(seen, fresh), fresh);
  return { element: h("div.stack", form.element, table.element), schema, read, follow };
}
