// A method's oven program and settings. Saving makes a new version; nothing stored is changed.
import { createChart } from "../../charts/chart.js";
import { forms, get, send } from "../../core/api.js";
import { fill, h, region } from "../../core/dom.js";
import { fixed, moment } from "../../core/format.js";
import { Problem } from "../../core/http.js";
import { go } from "../../core/router.js";
import { instrument } from "../../core/status.js";
import { t } from "../../core/words.js";
import { draft, saveChange } from "../../editing/draft.js";
import { formOf } from "../../forms/following.js";
import { reasonField, textField } from "../../forms/inputs.js";
import { resolved } from "../../forms/schema.js";
import { settingsForm } from "../../forms/settings.js";
import { limitWarning } from "../../ui/column.js";
import { dialog } from "../../ui/dialog.js";
import { menuButton } from "../../ui/menu.js";
import { toast } from "../../ui/toast.js";
import { badge, button, card, details, heading, link, notice } from "../../ui/widgets.js";
import { programForm } from "./program-form.js";
import { corners, runSeconds } from "./program.js";

export async function show(page) {
  const [schemas, { control }, detail, latest] = await Promise.all([
    forms(),
    instrument.status ?? get("/status"),
    startingPoint(page),
    page.query.version && get(`/methods/${page.id}`),
  ]);
  const { method } = detail;
  const name = (value) => textField(t("Name"), { value: page.id ? value : "", required: true, maxLength: 200, wide: true });
  const listens = control?.mode === "listen";
  const program = programForm(withRelays(resolved(schemas.program), method.program, control), method.program, listens);
  const settings = await settingsForm(detail, method.settings);
  const form = formOf({ name, program: () => program, settings: () => settings }, method);
  const tooHot = limitWarning(page.signal);
  const body = h(
    "div.stack",
    card(null, form.controls.name.element),
    programCards(program, tooHot, listens),
    card(t("Calculation"), settings.element),
  );
  body.addEventListener("input", () => (page.unsaved = () => true));

  const old = latest && latest.version > detail.version;
  const top = h("div.sticky");
  const showTop = region(top, (shown) =>
    heading(page.id ? shown.method.name : t("New method"), {
      back: "#/methods",
      badges: page.id > 0 && [
        badge(t("Version {number}", { number: shown.version }), old ? "warn" : "plain"),
        shown.archived && badge(t("Archived"), "warn"),
      ],
      detail: page.id
        ? details(moment(shown.created_at), shown.user)
        : t("Starting from: {method}", { method: method.name }),
      actions: [save, page.id > 0 && menuButton(shown.method.name, () => otherActions(shown))],
    }),
  );
  const stored = { path: `/methods/${page.id}`, pick: (answer) => answer.method };
  // An earlier version stays as it was. Saving it undoes what was the latest when it was opened, and no more.
  const saveDraft = old
    ? (write) => saveChange(stored, { seen: latest.method, mine: form.read(), schema: form.schema }, write)
    : page.id && draft(stored, form, method, { signal: page.signal, onAnswer: showTop });
  const save = button(t("Save"), () => (page.id ? revise(page.id, form.read(), saveDraft) : create(form.read())), {
    kind: "primary",
    needs: "administrator",
  });
  showTop(detail);
  return [
    top,
    old &&
      notice(
        "warn",
        t("This is an earlier version. Saving it makes it the latest again."),
        link(t("Open the latest"), `#/methods/${page.id}`),
      ),
    body,
  ];
}

/** The instrument's own relays are offered by name. */
function withRelays(schema, { relay_events: events = [] }, control) {
  const wired = control?.relays ?? [];
  const { relay } = schema.properties.relay_events.items.properties;
  if (wired.length) relay.enum = [...new Set([...wired, ...events.map((event) => event.relay)])];
  return schema;
}

async function startingPoint({ id, query }) {
  if (id || query.copy) return get(`/methods/${id || Number(query.copy)}`, { version: query.version });
  const method = (await forms()).standards[query.standard]?.preset;
  if (!method) throw new Problem(t("There is no such page."), 404);
  return { method, ...(await send("POST", "/methods/preview", method)) };
}

function programCards(form, tooHot, listens) {
  const title = listens ? t("What the GC was set to") : t("Oven program");
  const [chart, summary] = [createChart(title), h("div.stack")];
  const oven = card(
    title,
    listens && h("p.muted", t("The GC runs its own oven. This is for the record: nothing here is measured or sent to it.")),
    tooHot.element,
    h("div.program", form.oven, h("div.preview.plot", chart.element, summary)),
  );
  const hint = h("p.muted", t("With no run time, a run lasts as long as the oven program."));
  function draw() {
    oven.hidden = hint.hidden = !form.hasOven();
    if (oven.hidden) return;
    let program;
    try {
      program = form.peek();
    } catch (problem) {
      // A number that is half typed leaves the last picture standing.
      if (problem instanceof Problem) return;
      throw problem;
    }
    const points = corners(program);
    const [minutes, celsius] = [points.map(([seconds]) => seconds / 60), points.map(([, level]) => level ?? null)];
    const [highest, limit] = [Math.max(...celsius), instrument.status?.control?.max_oven_c];
    tooHot.check(highest);
    chart.show({
      x: [0, minutes.at(-1) * 1.02 || 1],
      y: [0, 1.2 * highest || 100],
      xLabel: t("Time, min"),
      yLabel: "°C",
      paint(pen) {
        pen.area([0, ...minutes, minutes.at(-1)], [0, ...celsius, 0], "oven", 0.12);
        pen.line(minutes, celsius, "oven", { width: 2.5 });
        pen.points(minutes, celsius, "oven");
      },
    });
    fill(
      summary,
      h("strong", t("A run lasts {minutes} min.", { minutes: fixed(runSeconds(program) / 60, 1) })),
      limit && highest > limit && notice("bad", t("This instrument's oven is limited to {limit} °C.", { limit })),
    );
  }
  const run = card(t("Run"), form.run, hint);
  // Where the appliance runs the oven, that comes first.
  const element = h("div.stack", listens ? [run, oven] : [oven, run]);
  for (const kind of ["input", "followed"]) element.addEventListener(kind, draw);
  draw();
  return element;
}

async function create(method) {
  const { id } = await send("POST", "/methods", method);
  go(`#/methods/${id}`);
}

async function revise(id, method, saveDraft) {
  const { lapses, moves_peaks: movesPeaks } = await send("POST", `/methods/${id}/consequences`, method);
  const warnings = [
    lapses.map((name) => notice("warn", t("This change lapses {name}. New batches will need new standards.", { name }))),
    movesPeaks &&
      !lapses.length &&
      notice("plain", t("This change moves the peaks, so nothing is carried over from earlier batches.")),
  ];
  const reason = reasonField({ required: false });
  const text = h(
    "p",
    t("New batches will use the new version. Existing batches and results keep the one that they have."),
  );
  const onSubmit = () =>
    saveDraft((patch, stored) => send("PATCH", `/methods/${id}`, { method_patch: patch, reason: reason.read() }, stored));
  if (!(await dialog({ title: t("Save a new version"), body: [warnings, text, reason.element], submit: t("Save"), onSubmit })))
    return;
  go(`#/methods/${id}`);
  toast(t("Saved."));
}

function otherActions({ id, version, archived }) {
  const open = (hash) => () => (location.hash = hash);
  const archive = () => send("PATCH", `/methods/${id}`, { archived: !archived }).then(() => go("#/methods"));
  const makeDefault = async () => {
    await send("PUT", "/settings/default-method", { method_id: id });
    toast(t("Record and unannounced runs now use this method."));
  };
  return [
    !archived && ["play", t("Make it the default"), makeDefault, "administrator"],
    !archived && ["vials", t("New batch"), open(`#/batches/new?method=${id}`), "operator"],
    ["plus", t("Copy to a new method"), open(`#/methods/new?copy=${id}`), "administrator"],
    version > 1 && ["undo", t("Open the version before"), open(`#/methods/${id}?version=${version - 1}`)],
    ["disk", archived ? t("Take out of the archive") : t("Archive"), archive, "administrator"],
    ["list", t("Audit trail"), open(`#/settings/audit?subject=method+${id}`)],
  ];
}
