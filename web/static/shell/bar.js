// The top bar and the alarm line under it: what must be in view on every page.
import { fill, h, region, setText } from "../core/dom.js";
import { countdown, fixed } from "../core/format.js";
import { session } from "../core/session.js";
import { stateOf } from "../core/states.js";
import { alertsWanted, onStatus } from "../core/status.js";
import { t } from "../core/words.js";
import { icon } from "../ui/icons.js";
import { badge, button, figure } from "../ui/widgets.js";
import { stopButton } from "./stop.js";

const DOOR_REQUESTS = { open_door: t("Open the door"), shut_door: t("Shut the door") };

export function buildBar() {
  const [name, state, oven, left] = [h("span.bar-name"), h("span"), h("span.figure"), h("span.figure")];
  const [flags, account] = [h("span.bar-flags"), h("span.bar-account")];
  const summary = h("a.bar-summary", { href: "#/" }, name, state, oven, left);
  fill(document.getElementById("bar"), summary, flags, account, stopButton());

  const showState = region(state, ([words, tone]) => h(`span.state.${tone}`, words));
  const showFlags = region(flags, drawFlags);
  const showAlarm = region(document.getElementById("alarm"), (text) => text && h("p", icon("warning"), text));
  onStatus((instrument) => {
    const control = instrument.status?.control;
    if (instrument.status) setText(name, instrument.status.instrument);
    const request = control?.waiting_for_injection ? t("Inject now") : DOOR_REQUESTS[control?.advice];
    showState(request ? [request, "warn"] : stateOf(instrument));
    setText(oven, Number.isFinite(control?.oven_c) ? `${fixed(control.oven_c, 0)} °C` : "");
    setText(left, Number.isFinite(control?.elapsed_s) ? countdown(control.remaining_s) : "");
    showFlags(instrument.simulated, control?.simulator?.speed ?? 1, instrument.status?.warnings.length ?? 0);
    showAlarm(alarm(instrument));
  });

  const showAccount = () => fill(account, accountButton());
  addEventListener("session", showAccount);
  showAccount();

  const offerAlerts = () => alertsWanted() && import("./alerts.js");
  addEventListener("preferences", offerAlerts);
  offerAlerts();
}

function drawFlags(simulated, speed, warnings) {
  const label = t("Warnings: {count}", { count: warnings });
  return [
    warnings > 0 &&
      h("a.button.bare.bar-warnings", { href: "#/", "aria-label": label }, icon("warning"), String(warnings)),
    simulated && badge([t("Simulated instrument"), speed !== 1 && figure(`×${speed}`)], "simulated"),
  ];
}

function alarm({ link, status, problem }) {
  if (link === "lost") return problem || t("No connection to the appliance. Nothing here is live. Trying again…");
  if (link === "slow") return t("The appliance is slow to answer. Nothing here is live.");
  return status?.state === "offline" && t("The control process does not answer. It is being restarted.");
}

function accountButton() {
  const open = async () => (await import("./account.js")).openAccount();
  return button(session?.user?.name ?? t("Sign in"), open, { kind: "bare", symbol: "user" });
}
