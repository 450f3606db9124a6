import { get } from "../../core/api.js";
import { duration } from "../../core/format.js";
import { t } from "../../core/words.js";
import { choose } from "../../ui/dialog.js";
import { icon } from "../../ui/icons.js";
import { badge, button, details, folded, heading, row, rows } from "../../ui/widgets.js";
import { runSeconds } from "./program.js";

export async function show() {
  const [{ methods, default_id: defaultId }, { standards }] = await Promise.all([get("/methods"), get("/standards")]);
  const list = (found) => rows(found.map((each) => methodRow(each, standards, `#/methods/${each.id}`, each.id === defaultId)));
  const archived = methods.filter((each) => each.archived);
  async function create() {
    const choices = standards.map(({ key, title, designation }) => ({
      title,
      detail: details(designation),
      value: key,
    }));
    const standard = await choose(t("Build the method on"), choices);
    if (standard) location.hash = `#/methods/new?standard=${standard}`;
  }
  return [
    heading(t("Methods"), {
      actions: button(t("New method"), create, { kind: "primary", symbol: "plus", needs: "administrator" }),
    }),
    list(methods.filter((each) => !each.archived)),
    archived.length > 0 && folded(t("Archived"), () => list(archived)),
  ];
}

export function methodRow({ method, version }, standards, open, isDefault) {
  const { designation } = standards.find(({ key }) => key === method.standard) ?? {};
  const detail = details(
    designation,
    duration(runSeconds(method.program)),
    t("Version {number}", { number: version }),
  );
  return row({ open, title: method.name, detail, end: [isDefault && badge(t("Default")), icon("forward")] });
}
