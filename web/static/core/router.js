// Addresses such as #/runs/12?revision=2 to the modules in pages/, each loaded on first use.
import { closeDialogs, confirm } from "../ui/dialog.js";
import { clearToasts } from "../ui/toast.js";
import { button, empty, heading } from "../ui/widgets.js";
import { fill } from "./dom.js";
import { Problem } from "./http.js";
import { may, refreshSession, session, signedInAs } from "./session.js";
import { onStatus } from "./status.js";
import { t } from "./words.js";

// Path, with N for a number: the module, its section in the navigation, and who may see it.
const ROUTES = {
  "": ["instrument/page", ""],
  batches: ["batch/list", "batches"],
  "batches/new": ["batch/new", "batches", "operator"],
  "batches/N": ["batch/page", "batches"],
  "trends/N": ["batch/trend", "batches"],
  runs: ["run/list", "batches"],
  "runs/N": ["run/page", "batches"],
  results: ["result/list", "results"],
  "results/N": ["result/page", "results"],
  quality: ["quality/charts", "quality"],
  "quality/chart": ["quality/chart", "quality"],
  materials: ["quality/materials", "quality"],
  calibrations: ["quality/calibrations", "quality"],
  "calibrations/N": ["quality/calibration", "quality"],
  methods: ["method/list", "methods"],
  "methods/new": ["method/editor", "methods", "administrator"],
  "methods/N": ["method/editor", "methods"],
  settings: ["settings/menu", "settings", "public"],
  "settings/laboratory": ["settings/laboratory", "settings", "administrator"],
  "settings/tests": ["settings/tests", "settings"],
  "settings/training": ["settings/training", "settings"],
  "settings/system": ["settings/system", "settings"],
  "settings/users": ["settings/users", "settings", "administrator"],
  "settings/delivery": ["settings/delivery", "settings"],
  "settings/backup": ["settings/backup", "settings", "administrator"],
  "settings/audit": ["settings/audit", "settings", "operator"],
};

const main = document.getElementById("page");
let [current, software] = [null, null];

export function startRouter() {
  software = session?.software;
  addEventListener("hashchange", leave);
  addEventListener("beforeunload", (event) => current?.unsaved?.() && event.preventDefault());
  history.replaceState(history.state ?? { retraceable: false }, "");
  addEventListener("session", () => {
    // A kiosk stays open for months, and must not go on with the scripts from before an upgrade.
    software ??= session.software;
    if (session.software !== software) location.reload();
    const locked = !may(current.needs);
    if (current.locked !== undefined && locked !== current.locked && !current.unsaved?.()) reload();
  });
  reload();
}

/** It is aborted when the page that is being shown is left. */
export const pageSignal = () => current.signal;

/** Goes to another page once the work on this one has been saved. */
export function go(hash) {
  current.unsaved = null;
  if (hash === location.hash) reload();
  else location.hash = hash;
}

async function leave() {
  const wanted = location.hash;
  if (current.unsaved?.()) {
    history.replaceState(history.state, "", current.hash);
    if (!(await confirm(t("Leave without saving?"), t("What you entered on this page will be lost."), t("Leave"))))
      return;
    history.replaceState(history.state, "", wanted);
  }
  history.replaceState(history.state ?? { retraceable: true }, "");
  closeDialogs();
  clearToasts();
  reload();
}

/** A page module's `show(page)` gives its nodes. It may set `page.unsaved`, and stops its work on `page.signal`. */
export async function reload() {
  const [path, search] = location.hash.replace(/^#\/?/, "").split("?");
  const [module, section, needs = "read"] = ROUTES[path.replace(/\d+$/, "N")] ?? [];
  const leaving = new AbortController();
  const scrollTop = current?.hash === location.hash ? main.scrollTop : 0;
  const page = {
    hash: location.hash,
    id: Number(path.match(/\d+$/)),
    query: Object.fromEntries(new URLSearchParams(search)),
    needs,
    signal: leaving.signal,
    abort: () => leaving.abort(),
    keepQuery(query) {
      const given = new URLSearchParams(Object.entries(query).filter(([, value]) => value));
      history.replaceState(history.state, "", `#/${path}?${given}`);
      page.hash = location.hash;
    },
  };
  current?.abort();
  current = page;
  dispatchEvent(new CustomEvent("section", { detail: section }));
  main.setAttribute("aria-busy", "true");
  const nodes = await draw(page, module).catch((problem) => failure(page, problem));
  if (page.signal.aborted) return;
  fill(main, nodes);
  main.className = `page-${module?.replace("/", "-")}`;
  main.removeAttribute("aria-busy");
  main.scrollTop = scrollTop;
  document.title = `${main.querySelector("h1").textContent} · RetroGC`;
}

async function draw(page, module) {
  if (!module) throw new Problem(t("There is no such page."), 404);
  if (!session) await refreshSession();
  page.locked = !may(page.needs);
  if (page.locked) {
    const signIn = button(t("Sign in"), () => signedInAs(page.needs), { kind: "primary" });
    const who = page.needs === "administrator" ? t("This page is for administrators.") : t("Sign in to see this page.");
    return [heading("RetroGC"), empty("lock", who, signIn)];
  }
  const loaded = await import(`../pages/${module}.js`).catch((cause) => {
    // A browser never asks again for a module that failed to arrive.
    if (cause instanceof TypeError) page.retry = () => location.reload();
    throw page.retry ? new Problem(t("The appliance does not answer. Check the connection and try again."), 0) : cause;
  });
  return loaded.show(page);
}

function failure(page, problem) {
  const retry = page.retry ?? reload;
  if (problem.status === undefined) reportError(problem);
  if (problem.status === 0) {
    let polls = 0;
    onStatus(({ link }) => polls++ && link === "live" && retry(), page.signal);
  }
  return [
    heading("RetroGC"),
    empty(
      "warning",
      problem.message,
      button(t("Try again"), () => retry()),
    ),
  ];
}
