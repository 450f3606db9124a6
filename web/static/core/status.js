// Polls the instrument's status, and knows at every moment whether what it holds is still true.
import { get } from "./api.js";
import { preference } from "./preferences.js";
import { refreshSession, session } from "./session.js";

const EVERY_MS = 1000;
const SLOW_MS = 2000;
const GIVE_UP_MS = 8000;
const HISTORY_POINTS = 600;
export const POLLS_A_REFRESH = 3;

/** `link` is "waiting", "live", "slow", "lost" or "closed" (a sign-in is needed). `status` is null unless live. */
export const instrument = { link: "waiting", status: null, simulated: false, problem: "", history: [] };

const listeners = new Set();
let timer, polling, askAgain;

/** Calls `listener` now and after every poll, until `signal` is aborted. */
export function onStatus(listener, signal) {
  if (signal?.aborted) return;
  listeners.add(listener);
  signal?.addEventListener("abort", () => listeners.delete(listener));
  listener(instrument);
}

/** Runs `task` after each successful poll, never two at once. The next poll makes up for one that fails. */
export function whileLive(task, signal) {
  let busy = false;
  onStatus(async ({ status }) => {
    if (!status || busy || document.hidden) return;
    busy = true;
    try {
      await task(status);
    } catch (problem) {
      if (problem.status === undefined) throw problem;
    } finally {
      busy = false;
    }
  }, signal);
}

/** For what people change, which need not be asked for as often as the instrument's state. */
export function everyFewPolls(task, signal) {
  let polls = 0;
  whileLive(() => polls++ % POLLS_A_REFRESH === 0 && task(), signal);
}

export const alertsWanted = () => Boolean(preference("sound") || preference("notify"));

/** A page that nobody sees goes on asking only if it is to raise the alarm. */
const asleep = () => document.hidden && !alertsWanted();

export function watchStatus() {
  document.addEventListener("visibilitychange", () => (asleep() ? publish("waiting") : pollNow()));
  addEventListener("session", pollNow);
  pollNow();
}

export async function pollNow() {
  clearTimeout(timer);
  askAgain = polling;
  if (polling || asleep()) return;
  polling = true;
  const slow = setTimeout(() => instrument.link === "lost" || publish("slow"), SLOW_MS);
  const outcome = await ask();
  clearTimeout(slow);
  polling = false;
  timer = setTimeout(pollNow, askAgain ? 0 : EVERY_MS);
  if (!asleep()) publish(...outcome);
}

async function ask() {
  try {
    // A restarted appliance has forgotten its sessions.
    if (!session || instrument.link === "lost") await refreshSession();
    return session.may_read ? ["live", await get("/status", {}, { timeoutMs: GIVE_UP_MS })] : ["closed"];
  } catch (problem) {
    return problem.status === 401 ? ["closed"] : ["lost", null, problem.status ? problem.message : ""];
  }
}

function publish(link, status = null, problem = "") {
  Object.assign(instrument, { link, status, problem });
  if (status?.control) instrument.simulated = status.simulated;
  const { signals = [], oven_c = null } = status?.control ?? {};
  const signals_mv = signals.map((each) => each.signal_mv);
  instrument.history = [...instrument.history.slice(-HISTORY_POINTS), { atMs: performance.now(), signals_mv, oven_c }];
  document.documentElement.dataset.link = link;
  for (const listener of [...listeners]) listener(instrument);
}
