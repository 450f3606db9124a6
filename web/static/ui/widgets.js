// The small parts that every page is made of.
import { fill, h } from "../core/dom.js";
import { signedInAs } from "../core/session.js";
import { t } from "../core/words.js";
import { icon } from "./icons.js";
import { clearComplaint, complain } from "./toast.js";

/** Does what a control asks for: once at a time, after a sign-in if it `needs` one, and with any refusal in words. */
export async function perform(control, task, needs) {
  if (control.ariaBusy) return;
  control.ariaBusy = "true";
  clearComplaint();
  try {
    if (!needs || (await signedInAs(needs))) await task();
  } catch (problem) {
    if (problem.status === undefined) reportError(problem);
    const place = control.closest(".dialog")?.querySelector(".dialog-problem");
    if (problem.shownInPlace) return;
    if (place) fill(place, notice("bad", problem.message));
    else complain(problem.message);
  } finally {
    control.ariaBusy = null;
  }
}

/** `kind` is "primary", "danger" or "bare". With `iconOnly` the label is for screen readers. */
export function button(label, task, { kind = "", symbol, needs, iconOnly, ...attributes } = {}) {
  const element = h(
    `button.button.${kind}`,
    { type: "button", "aria-label": iconOnly && label, title: iconOnly && label, ...attributes },
    symbol && icon(symbol),
    !iconOnly && h("span", label),
  );
  element.addEventListener("click", () => perform(element, task, needs));
  return element;
}

export const iconButton = (symbol, label, task, options) => button(label, task, { symbol, iconOnly: true, ...options });

export function link(label, href, { kind = "", symbol } = {}) {
  return h(`a.button.${kind}`, { href }, symbol && icon(symbol), h("span", label));
}

/** Opens the system's file chooser, and hands `task` the files. */
export function chooseFiles(task, { multiple = false } = {}) {
  const input = h("input", { type: "file", multiple, onchange: () => perform(input, () => task([...input.files])) });
  input.click();
}

function stepBack(event) {
  if (!history.state?.retraceable) return;
  event.preventDefault();
  history.back();
}

/**
 * Stays at the top of the page while the rest scrolls, and its `badges` with it.
 * A page that is reached from several others may `retrace` the way to it, and falls back on `back`.
 */
export function heading(title, { back, retrace, detail, badges, actions } = {}) {
  return h(
    "div.heading",
    back &&
      h("a.button.bare", { href: back, "aria-label": t("Back"), onclick: retrace ? stepBack : null }, icon("back")),
    h(
      "div.heading-text",
      h("h1", own(title)),
      (badges || detail) && h("div.badges", badges, detail && h("span.muted", detail)),
    ),
    actions && h("div.actions", actions),
  );
}

export const card = (title, ...children) => h("section.card", title && h("h2", title), children);

export const badge = (text, tone = "plain", symbol) => h(`span.badge.${tone}`, symbol && icon(symbol), text);

export const simulatedBadge = () => badge(t("Simulated"), "simulated");

const NOTICE_ICONS = { bad: "warning", warn: "warning", good: "check" };

export function notice(tone, text, ...actions) {
  const buttons = actions.filter(Boolean);
  const words = h("div.notice-text", text);
  return h(
    `div.notice.${tone}`,
    icon(NOTICE_ICONS[tone] ?? "info"),
    words,
    buttons.length > 0 && h("div.actions", buttons),
  );
}

export const empty = (symbol, text, ...actions) =>
  h("div.empty", icon(symbol), h("p", text), h("div.actions", actions));

/** Text that a user typed, which has its own direction. */
export const own = (text) => h("bdi", text);

/** A figure with its unit, left to right in every language. */
export const figure = (...parts) => h("span.figure", parts);

/** Small facts on one line. Each has a wrapper, so that its margin follows the page's direction and not its own. */
export function details(...parts) {
  return h(
    "span.details",
    parts
      .flat()
      .filter(Boolean)
      .map((part) => h("span", part instanceof Node ? part : own(part))),
  );
}

export function facts(pairs) {
  const known = pairs.filter((pair) => pair && pair[1]);
  return h(
    "dl.facts",
    known.map(([name, value]) => h("div", h("dt", name), h("dd", value instanceof Node ? value : own(value)))),
  );
}

/** A line of a list. `open` is an address or a task. `tools` are buttons beside it. */
export function row({ open, needs, lead, title, detail, end, tools, kind = "" }) {
  const content = [lead, h("span.row-text", h("strong", own(title)), detail), end && h("span.row-end", end)];
  let main = h("div.row-main", content);
  if (typeof open === "string") main = h("a.row-main", { href: open }, content);
  else if (open) main = h("button.row-main", { type: "button", onclick: () => perform(main, open, needs) }, content);
  return h(`li.row.${kind}`, main, tools && h("span.row-tools", tools));
}

export const rows = (...items) => h("ul.rows", items);

export function table(label, columns, lines) {
  const cell = (value) => h("td", value instanceof Node ? value : own(value));
  return h(
    "div.table",
    { tabindex: 0, role: "group", "aria-label": label },
    h(
      "table",
      h(
        "thead",
        h(
          "tr",
          columns.map((column) => h(column ? "th" : "td", column)),
        ),
      ),
      h(
        "tbody",
        lines.map((line) => h("tr", line.map(cell))),
      ),
    ),
  );
}

/** A card that is closed until it is wanted. `draw` may be asynchronous, and is called at the first opening. */
export function folded(title, draw, { open = false } = {}) {
  const body = h("div.stack");
  const load = () => body.hasChildNodes() || perform(body, async () => fill(body, await draw()));
  if (open) load();
  const summary = h("summary", h("h2", title), icon("down"));
  const element = h("details.card", { open, ontoggle: () => element.open && load() }, summary, body);
  return element;
}

/** One of a few. `choices` are [value, label]. */
export function segments(label, choices, chosen, onChoice) {
  const buttons = choices.map(([value, text]) =>
    h(
      "button",
      { type: "button", "aria-pressed": String(value === chosen), onclick: (event) => choose(event, value) },
      text,
    ),
  );
  function choose(event, value) {
    for (const each of buttons) each.ariaPressed = String(each === event.currentTarget);
    onChoice(value);
  }
  return h("div.segments", { role: "group", "aria-label": label }, buttons);
}

/** Links to sibling pages. `pages` are [address, label]. */
export function tabs(pages, current) {
  return h(
    "div.segments",
    pages.map(([href, text]) => h("a", { href, "aria-current": href === current && "page" }, text)),
  );
}
