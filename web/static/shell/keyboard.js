// The on-page keyboard. A kiosk browser covers the system's own.
import { fill, h, setText } from "../core/dom.js";
import { keyboardWanted } from "../core/preferences.js";
import { language, t } from "../core/words.js";
import { nextInput, TYPED_INTO } from "../forms/inputs.js";
import { icon } from "../ui/icons.js";
import { DIGITS, LAYOUTS, SYMBOLS } from "./layouts.js";

const HALF_SPACE = "\u200c";
const SCRIPTS = Object.keys(LAYOUTS);

// Keys must not take the focus from the field that they type into.
const board = h("section.keyboard", { hidden: true, dir: "ltr", "aria-label": t("On-screen keyboard") });
board.addEventListener("mousedown", (event) => event.preventDefault());
document.body.append(board);

const echo = h("strong");
const mode = { script: language, shift: false, symbols: false };
let [target, pressedOn] = [null, null];

addEventListener("focusin", (event) => {
  if (keyboardWanted() && event.target.matches(TYPED_INTO)) open(event.target);
  else if (!pressedOn) close();
});
addEventListener("input", () => target && setText(echo, target.value));
// It closes after a tap elsewhere and not during it, or the button would move from under the finger.
addEventListener("pointerdown", (event) => (pressedOn = event.composedPath()), true);
addEventListener("pointercancel", () => (pressedOn = null));
addEventListener("click", () => {
  const elsewhere = pressedOn && !pressedOn.includes(board) && document.activeElement !== target;
  pressedOn = null;
  if (elsewhere) close();
});
new MutationObserver(() => target && !target.isConnected && close()).observe(document.body, {
  childList: true,
  subtree: true,
});

function open(input) {
  target = input;
  input.inputMode = "none";
  Object.assign(mode, { shift: false, symbols: false });
  draw();
  board.hidden = false;
  document.body.classList.add("typing");
  requestAnimationFrame(() => (input.closest(".field") ?? input).scrollIntoView({ block: "nearest" }));
}

function close() {
  board.hidden = true;
  document.body.classList.remove("typing");
  if (target === document.activeElement) target.blur();
  target = null;
}

function draw() {
  const pad = h(
    "div.keys.digits",
    DIGITS.map((keys) => h("div", [...keys].map(character))),
  );
  fill(board, target.dataset.keys === "number" ? numberKeys() : letterKeys(), pad);
}

function numberKeys() {
  setText(echo, target.value);
  // The keys hide most of a small screen, so what to weigh and what is being typed are repeated beside them.
  const remark = target.closest("form")?.querySelector(".remark")?.textContent;
  const label = target.ariaLabel ?? target.labels[0].textContent;
  const tools = h(
    "div.keys.tools",
    [eraseKey(), key(t("Clear"), clear), hideKey(), nextKey()].map((each) => h("div", each)),
  );
  return [h("div.echo", remark && h("small", { dir: "auto" }, remark), h("bdi", label), echo), tools];
}

function letterKeys() {
  const layout = mode.symbols ? SYMBOLS : LAYOUTS[mode.script];
  const shifted = layout.shifted ?? layout.rows.map((keys) => keys.toUpperCase());
  const [top, middle, bottom] = (mode.shift ? shifted : layout.rows).map((keys) => [...keys].map(character));
  const following = SCRIPTS[(SCRIPTS.indexOf(mode.script) + 1) % SCRIPTS.length];
  const shift = key(icon("shift"), () => switchTo({ shift: !mode.shift }), t("Shift"));
  shift.ariaPressed = String(mode.shift);
  return h(
    "div.keys.letters",
    h("div", top),
    h("div", middle),
    h("div", shift, bottom, eraseKey()),
    h(
      "div",
      key(icon("globe"), () => switchTo({ script: following, symbols: false }), t("Next alphabet")),
      key(mode.symbols ? LAYOUTS[mode.script].name : "#+=", () => switchTo({ symbols: !mode.symbols }), t("Symbols")),
      key(LAYOUTS[mode.script].name, () => type(" "), t("Space"), "space"),
      hideKey(),
      nextKey(),
    ),
  );
}

function key(face, onclick, label, kind = "tool") {
  return h(`button.key.${kind}`, { type: "button", tabindex: -1, "aria-label": label, onclick }, face);
}

const character = (text) =>
  key(text === HALF_SPACE ? "⸽" : text, () => type(text), text === HALF_SPACE && t("Half space"), "");
const eraseKey = () => key(icon("erase"), erase, t("Erase"));
const hideKey = () => key(icon("down"), close, t("Hide the keyboard"));

function nextKey() {
  if (target.matches("textarea")) return key("↵", () => type("\n"), t("New line"), "next");
  return key(target.enterKeyHint === "go" ? t("Enter") : t("Next"), moveOn, null, "next");
}

function switchTo(changes) {
  Object.assign(mode, { shift: false }, changes);
  draw();
}

function type(text) {
  target.setRangeText(text, target.selectionStart, target.selectionEnd, "end");
  target.dispatchEvent(new Event("input", { bubbles: true }));
  if (mode.shift) switchTo({});
}

function erase() {
  if (target.selectionStart === target.selectionEnd) target.selectionStart = Math.max(0, target.selectionStart - 1);
  type("");
}

function clear() {
  target.select();
  type("");
}

function moveOn() {
  if (target.enterKeyHint === "go") target.form.requestSubmit();
  else if (!nextInput(target)) close();
}
