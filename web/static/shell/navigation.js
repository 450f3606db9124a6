import { fill, h } from "../core/dom.js";
import { t } from "../core/words.js";
import { icon } from "../ui/icons.js";

const SECTIONS = [
  ["", "trace", t("Instrument")],
  ["batches", "vials", t("Batches")],
  ["results", "report", t("Results")],
  ["quality", "quality", t("Quality")],
  ["methods", "ramp", t("Methods")],
  ["settings", "sliders", t("Settings")],
];

export function buildNavigation() {
  const links = SECTIONS.map(([section, symbol, label]) => h("a", { href: `#/${section}` }, icon(symbol), label));
  fill(document.getElementById("navigation"), links);
  addEventListener("section", ({ detail }) => {
    for (const link of links) link.ariaCurrent = link.hash === `#/${detail}` ? "page" : null;
  });
}
