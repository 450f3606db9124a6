import { h, region } from "../../core/dom.js";
import { session } from "../../core/session.js";
import { onStatus } from "../../core/status.js";
import { t } from "../../core/words.js";
import { screenDialog } from "../../shell/screen.js";
import { icon } from "../../ui/icons.js";
import { heading } from "../../ui/widgets.js";

export function show({ signal }) {
  const tiles = h("div.tiles");
  const tile = (name, symbol, label) => h("a.tile", { href: `#/settings/${name}` }, icon(symbol), label);
  const draw = region(tiles, (simulated) => [
    h("button.tile", { type: "button", onclick: screenDialog }, icon("globe"), t("Language and screen")),
    tile("tests", "ramp", t("Self-test and autotune")),
    tile("system", "clock", t("Clock, disk and support")),
    tile("laboratory", "flask", t("Laboratory")),
    tile("users", "user", t("Users and access")),
    tile("delivery", "send", t("Delivery of results")),
    tile("backup", "disk", t("Backup")),
    tile("audit", "list", t("Audit trail")),
    simulated && tile("training", "warning", t("Training")),
  ]);
  onStatus(({ simulated }) => draw(simulated), signal);
  return [heading(t("Settings"), { detail: session && `RetroGC ${session.software}` }), tiles];
}
