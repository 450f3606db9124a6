// A sound and a notification for someone who is not looking: ready, finished, fault.
import { preference } from "../core/preferences.js";
import { runTitle } from "../core/states.js";
import { onStatus } from "../core/status.js";
import { t } from "../core/words.js";

/** @typedef {"ready" | "finished" | "fault"} Kind */

/** They differ in shape, so that they can be told apart from the next room. */
const TUNES_HZ = { ready: [660, 880], finished: [880, 660, 523], fault: [988, 494, 988, 494, 988, 494] };
const NOTE_S = 0.22;

/** @type {AudioContext | undefined} */
let audio;
/** @type {any} The last status that was live, so that what happens during a lost link is still told. */
let before = null;

// A browser lets a page sound only after it has been touched.
addEventListener("pointerup", () => preference("sound") && speaker());

onStatus((/** @type {{status: any}} */ { status }) => {
  if (!status?.control) return;
  const event = before && news(before, status);
  before = status;
  if (event) announce(event[0], event[1], status.instrument);
});

/**
 * @param {any} old
 * @param {any} now
 * @returns {[Kind, string] | null} The gravest thing that has happened.
 */
function news(old, now) {
  const { fault, waiting_for_injection: waiting, gc_ready: gcReady } = now.control;
  if (fault && fault.message !== old.control.fault?.message) return ["fault", fault.message];
  if (old.batch?.state === "running") {
    const { id, name } = old.batch;
    if (now.batch?.id !== id) return ["finished", t("{name} is finished.", { name })];
    if (now.batch.state === "paused") return ["fault", [t("The batch is paused."), now.batch.pause_reason].join(" ")];
  }
  if (old.recording?.state === "active") {
    // The next start contact may have ended it, and begun another.
    const state = now.recording?.id === old.recording.id ? now.recording.state : now.recording && "complete";
    if (state === "complete") return ["finished", t("{name} is finished.", { name: runTitle(old.recording) })];
  }
  if (waiting && now.run && !(old.control.waiting_for_injection && old.run?.id === now.run.id))
    return ["ready", t("Inject {name} now", { name: runTitle(now.run) })];
  if (gcReady && old.control.gc_ready === false && now.state === "idle") return ["ready", t("The GC is ready")];
  return null;
}

/**
 * @param {Kind} kind
 * @param {string} text
 * @param {string} instrument
 */
function announce(kind, text, instrument) {
  if (preference("sound")) play(kind);
  if (!preference("notify") || globalThis.Notification?.permission !== "granted") return;
  try {
    new Notification(instrument, { body: text, requireInteraction: kind === "fault" }).onclick = () => focus();
  } catch {
    // A phone's browser has the class, but shows notifications only from a service worker.
  }
}

function speaker() {
  audio ??= new AudioContext();
  audio.resume();
  return audio;
}

/** @param {Kind} kind */
export function play(kind) {
  const out = speaker();
  // Notes given to a silenced page would all come at its next touch, long after their cause.
  if (out.state !== "running" && !navigator.userActivation.hasBeenActive) return;
  TUNES_HZ[kind].forEach((frequency, index) => {
    const [tone, volume] = [new OscillatorNode(out, { frequency, type: "triangle" }), new GainNode(out)];
    const at = out.currentTime + index * NOTE_S;
    volume.gain.setValueAtTime(0.4, at).exponentialRampToValueAtTime(0.01, at + NOTE_S);
    tone.connect(volume).connect(out.destination);
    tone.start(at);
    tone.stop(at + NOTE_S);
  });
}
