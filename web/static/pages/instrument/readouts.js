// The figures that can be read from across the room. Without a live status they show dashes.
import { h, setText } from "../../core/dom.js";
import { countdown, fixed, NOTHING } from "../../core/format.js";
import { stateOf, withTray } from "../../core/states.js";
import { onStatus } from "../../core/status.js";
import { t } from "../../core/words.js";
import { command } from "./attention.js";

const BURNS_ABOVE_C = 60;

function readout(label, unit) {
  const [title, value, note] = [h("span.label", label), h("span"), h("small")];
  const element = h(
    "div.readout",
    title,
    h(unit === undefined ? "strong" : "strong.figure", value, unit && h("span.unit", unit)),
    note,
  );
  function show(text, remark = "", name = label) {
    setText(title, name);
    setText(value, text);
    setText(note, remark);
  }
  return { element, show };
}

export function readouts(signal) {
  const [state, time, oven] = [readout(t("State")), readout(t("Time left"), ""), readout(t("Oven"), "°C")];
  const detectors = [0, 1].map(() => readout(t("Signal"), "mV"));
  const start = command(t("Start the GC"), "/simulator/inject", { kind: "" });
  const gc = h("div.readout.readout-gc", h("span.label", t("Simulated GC")), start);
  const progress = h("progress", { max: 1, value: 0, "aria-label": t("Progress of the run") });
  state.element.append(progress);
  const element = h("div.readouts");
  // The tiles stay as they were while the link is lost.
  let fitted = null;
  onStatus((instrument) => {
    const { control, run, recording } = instrument.status ?? {};
    const { elapsed_s: elapsed, remaining_s: remaining } = control ?? {};
    const [words, tone] = stateOf(instrument);
    const injected = Number.isFinite(elapsed);
    fitted = control ?? fitted;
    const [listens, two] = [fitted?.mode === "listen", fitted?.signals.length > 1];
    state.element.className = `readout readout-state ${tone}`;
    state.show(words, run ? withTray(run) : readyNote(control));
    if (listens && injected && run?.id === recording?.id)
      time.show(countdown(elapsed), t("of {minutes} min", { minutes: Number((control.duration_s / 60).toFixed(1)) }), t("Since injection"));
    else
      time.show(
        run ? countdown(remaining) : NOTHING,
        injected ? t("{time} since injection", { time: countdown(elapsed) }) : "",
      );
    oven.show(fixed(control?.oven_c, 1), ovenNote(control));
    oven.element.classList.toggle("hot", control?.oven_c > BURNS_ABOVE_C);
    detectors.forEach((detector, index) => {
      const { signal_mv: level, failure } = control?.signals[index] ?? {};
      const digits = Math.abs(level) < 10 ? 3 : Math.abs(level) < 1000 ? 2 : 0;
      detector.show(fixed(level, digits), failure ? t("Cannot be read") : "", fitted?.signals[index]?.name || undefined);
      detector.element.classList.toggle("failed", Boolean(failure));
    });
    start.disabled = !control || control.gc_ready === false;
    progress.value = injected && remaining ? elapsed / (elapsed + remaining) : 0;
    const tiles = [state, time, fitted?.mode === "control" && oven, detectors[0], two && detectors[1]];
    const shown = [...tiles.map((each) => each?.element), listens && fitted.simulator && gc].filter(Boolean);
    if (shown.length !== element.childElementCount) element.replaceChildren(...shown);
  }, signal);
  return element;
}

function readyNote(control) {
  if (control?.mode !== "listen" || control.gc_ready === null) return "";
  return control.gc_ready ? t("The GC is ready") : t("The GC is not ready");
}

function ovenNote(control) {
  if (!control) return "";
  if (control.setpoint_c === null) return t("Heater off");
  return t("Set {temperature} · heat {power}", {
    temperature: `${fixed(control.setpoint_c, 0)}°`,
    power: `${fixed(100 * control.heater_duty, 0)}%`,
  });
}
