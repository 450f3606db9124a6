// Sections of the appliance's settings as forms, with one Save for the page.
import { forms, get, send } from "../../core/api.js";
import { go } from "../../core/router.js";
import { t } from "../../core/words.js";
import { draft } from "../../editing/draft.js";
import { formOf } from "../../forms/following.js";
import { objectForm } from "../../forms/form.js";
import { resolved } from "../../forms/schema.js";
import { toast } from "../../ui/toast.js";
import { button, card, heading } from "../../ui/widgets.js";

/** Gives the page's heading, then a card for each of `names`. */
export async function settingsSections(page, title, names) {
  const [{ appliance }, settings] = await Promise.all([forms(), get("/settings")]);
  const { properties } = resolved(appliance);
  const pick = (all) => Object.fromEntries(names.map((name) => [name, all[name]]));
  const makers = names.map((name) => [name, (value) => objectForm(properties[name], value)]);
  const whole = formOf(Object.fromEntries(makers), pick(settings));
  const sections = Object.entries(whole.controls);
  const saveDraft = draft({ path: "/settings", pick, needs: "administrator" }, whole, pick(settings), page);
  async function save() {
    await saveDraft((patch, stored) => send("PATCH", "/settings", patch, stored));
    go(location.hash);
    toast(t("Saved."));
  }
  const saving = button(t("Save"), save, { kind: "primary", needs: "administrator", disabled: true });
  for (const [, form] of sections) {
    form.element.addEventListener("input", () => {
      page.unsaved = () => true;
      saving.disabled = false;
    });
  }
  const cards = sections.map(([name, form]) =>
    card(properties[name].title !== title && properties[name].title, form.element),
  );
  return [heading(title, { back: "#/settings", actions: saving }), ...cards];
}
