// The spare relays, switched by hand.
import { h, region } from "../../core/dom.js";
import { onStatus } from "../../core/status.js";
import { t } from "../../core/words.js";
import { dialog } from "../../ui/dialog.js";
import { command } from "./attention.js";

/** @typedef {{relays: string[], relays_on: string[]}} Control */

export async function relayDialog() {
  const [open, switches] = [new AbortController(), h("div.relays")];
  const draw = region(switches, (/** @type {string[]} */ names, /** @type {string[]} */ on) =>
    names.map((name) => relaySwitch(name, on.includes(name))),
  );
  onStatus((/** @type {{status: {control: Control | null} | null}} */ { status }) => {
    if (status?.control) draw(status.control.relays, status.control.relays_on);
  }, open.signal);
  const how = h("p.muted", t("Tap a relay to switch it. All go off on Stop, on a fault and before a run."));
  await dialog({ title: t("Spare relays"), body: [switches, how] });
  open.abort();
}

/**
 * @param {string} name
 * @param {boolean} on
 */
function relaySwitch(name, on) {
  const label = on ? t("{name}: on", { name }) : t("{name}: off", { name });
  return command(label, "/relays", { body: { name, on: !on }, kind: "", "aria-pressed": String(on) });
}
