import { fill, h } from "../core/dom.js";
import { t } from "../core/words.js";
import { icon } from "./icons.js";

const SHOWN_MS = 4000;
const toasts = document.getElementById("toasts");

/** Says that something was done, and goes away. Taps pass through it. */
export function toast(message) {
  const note = h("p.toast", icon("check"), message);
  fill(toasts, note);
  setTimeout(() => note.remove(), SHOWN_MS);
}

/** Says that something was not done, and stays until it has been read. */
export function complain(message) {
  const close = h(
    "button.button.bare",
    { type: "button", "aria-label": t("Close"), onclick: clearToasts },
    icon("close"),
  );
  fill(toasts, h("p.toast.bad", icon("warning"), h("span", message), close));
}

export const clearToasts = () => fill(toasts);
export const clearComplaint = () => toasts.querySelector(".bad")?.remove();
