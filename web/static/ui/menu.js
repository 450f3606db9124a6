import { signedInAs } from "../core/session.js";
import { t } from "../core/words.js";
import { choose } from "./dialog.js";
import { icon } from "./icons.js";
import { iconButton } from "./widgets.js";

/** `items` are [icon, label, task, role that it needs]; false ones are left out. */
export async function menu(title, items) {
  const choices = items.filter(Boolean).map((item) => ({ lead: icon(item[0]), title: item[1], value: item }));
  const [, , task, needs] = (await choose(title, choices, { layout: "paired" })) ?? [];
  if (task && (!needs || (await signedInAs(needs)))) await task();
}

export function menuButton(title, items, { label = t("More"), kind } = {}) {
  return iconButton("more", label, () => menu(title, items()), { kind });
}
