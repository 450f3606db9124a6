// The four figures that can be read from across the room. Without a live status they show dashes.
import { h, setText } from "../../core/dom.js";
import { countdown, fixed, NOTHING } from "../../core/format.js";
import { runTitle, stateOf } from "../../core/states.js";
import { onStatus } from "../../core/status.js";
import { t } from "../../core/words.js";

const BURNS_ABOVE_C = 60;

function readout(label, unit) {
  const [value, note] = [h("span"), h("small")];
  const element = h(
    "div.readout",
    h("span.label", label),
    h(unit === undefined ? "strong" : "strong.figure", value, unit && h("span.unit", unit)),
    note,
  );
  function show(text, remark = "") {
    setText(value, text);
    setText(note, remark);
  }
  return { element, show };
}

export function readouts(signal) {
  const [state, time, oven, detector] = [
    readout(t("State")),
    readout(t("Time left"), ""),
    readout(t("Oven"), "°C"),
    readout(t("Signal"), "mV"),
  ];
  const progress = h("progress", { max: 1, value: 0, "aria-label": t("Progress of the run") });
  state.element.append(progress);
  onStatus((instrument) => {
    const { control, run } = instrument.status ?? {};
    const { elapsed_s: elapsed, remaining_s: remaining, signal_mv: level } = control ?? {};
    const [words, tone] = stateOf(instrument);
    const injected = Number.isFinite(elapsed);
    state.element.className = `readout readout-state ${tone}`;
    state.show(words, run ? runTitle(run) : "");
    time.show(
      run ? countdown(remaining) : NOTHING,
      injected ? t("{time} since injection", { time: countdown(elapsed) }) : "",
    );
    oven.show(fixed(control?.oven_c, 1), ovenNote(control));
    oven.element.classList.toggle("hot", control?.oven_c > BURNS_ABOVE_C);
    detector.show(fixed(level, Math.abs(level) < 10 ? 3 : Math.abs(level) < 1000 ? 2 : 0));
    progress.value = injected && remaining ? elapsed / (elapsed + remaining) : 0;
  }, signal);
  return h(
    "div.readouts",
    [state, time, oven, detector].map((each) => each.element),
  );
}

function ovenNote(control) {
  if (!control) return "";
  if (control.mode === "listen") return t("Run by the chromatograph");
  if (control.setpoint_c === null) return t("Heater off");
  return t("Set {temperature} · heat {power}", {
    temperature: `${fixed(control.setpoint_c, 0)}°`,
    power: `${fixed(100 * control.heater_duty, 0)}%`,
  });
}
