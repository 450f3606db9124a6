// Faults of the simulated chromatograph, to practise on.
import { send } from "../../core/api.js";
import { h, region } from "../../core/dom.js";
import { onStatus, pollNow } from "../../core/status.js";
import { t } from "../../core/words.js";
import { button, card, heading, notice } from "../../ui/widgets.js";
import { faultNotice } from "../instrument/attention.js";

const FAULTS = {
  over_temperature: t("Oven overheats"),
  thermocouple_open: t("Thermocouple broken"),
  thermocouple_shorted: t("Thermocouple shorted"),
  thermocouple_reversed: t("Thermocouple reversed"),
  thermocouple_frozen: t("Temperature reading frozen"),
  thermocouple_fallen_out: t("Thermocouple out of the oven"),
  thermocouple_absent_zeros: t("Thermometer gives all zeros"),
  thermocouple_absent_ones: t("Thermometer gives all ones"),
  thermocouple_burst: t("Short burst of sensor errors"),
  heater_open: t("Heater burnt out"),
  relay_stuck_on: t("Heater relay stuck on"),
  door_open: t("Oven door open"),
  never_ready: t("Never ready"),
  converter_gone: t("Converter unplugged"),
  second_converter_gone: t("Second converter unplugged"),
  flame_out: t("Flame out"),
  fan_stopped: t("Fan stopped"),
  carrier_lost: t("Carrier gas lost"),
  hydrogen_leak: t("Hydrogen leak"),
  gc_power_off: t("GC switched off"),
  contactor_welded: t("Contactor welded"),
  contactor_dead: t("Contactor does not close"),
  thermocouple_drifts_low: t("Thermocouple drifts low"),
  thermocouple_stuck_noisy: t("Reading stuck, with noise"),
  second_thermocouple_open: t("Second sensor broken"),
};

export function show({ signal }) {
  const [alarm, faults] = [h("div.stack"), h("div.stack")];
  const showAlarm = region(alarm, (fault) => fault && faultNotice(fault));
  const showFaults = region(faults, (simulator) =>
    simulator ? faultCard(simulator) : notice("plain", t("Training needs the simulated instrument.")),
  );
  onStatus(({ status }) => {
    showAlarm(status?.control?.fault);
    if (status?.control) showFaults(status.control.simulator);
  }, signal);
  const vials = card(
    t("Vials"),
    h("p", t("To put another vial in a line of a batch, tap the line and choose its simulated vial.")),
  );
  return [heading(t("Training"), { back: "#/settings" }), faults, alarm, vials];
}

function faultCard({ faults, active_faults: active }) {
  function toggle(name) {
    const task = () => send("POST", "/simulator/faults", { name, active: !active.includes(name) }).then(pollNow);
    return button(FAULTS[name] ?? name, task, { needs: "operator", "aria-pressed": String(active.includes(name)) });
  }
  const how = h("p.muted", t("Tap a fault to cause it, and again to mend it. Some show only while the oven heats."));
  return card(t("Faults"), how, h("div.faults", faults.map(toggle)));
}
