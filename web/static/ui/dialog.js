// Dialogs cover the page but never the top bar. The browser's own modal dialog would take Stop out of reach.
import { fill, h, newId } from "../core/dom.js";
import { t } from "../core/words.js";
import { iconButton, own, perform, row, rows } from "./widgets.js";

const layer = document.getElementById("dialogs");
const stack = [];

addEventListener("keydown", (event) => event.key === "Escape" && stack.at(-1)?.close());

export function closeDialogs() {
  while (stack.length) stack.at(-1).close();
}

/**
 * Resolves with what `onSubmit` gave, or with undefined if it was closed. A refusal leaves it open.
 * `body` may be a function, which is given `close`.
 */
export function dialog({ title, body, submit, onSubmit, kind = "primary", wide = false }) {
  return new Promise((resolve) => {
    const [opener, titleId] = [document.activeElement, newId()];
    const problem = h("div.dialog-problem", { role: "alert" });
    const accept = submit && h(`button.button.${kind}`, { type: "submit" }, submit);
    const cancel = iconButton("close", t("Close"), () => close(), { kind: "bare" });
    const form = h(
      "form",
      { novalidate: true, onsubmit: submitted },
      h("div.dialog-head", cancel, h("h2", { id: titleId }, own(title)), accept),
      problem,
      h("div.dialog-body.stack", typeof body === "function" ? body(close) : body),
    );
    const box = h(
      `div.dialog.${wide ? "wide" : ""}`,
      { role: "dialog", "aria-labelledby": titleId, tabindex: -1 },
      form,
    );
    const entry = { shade: h("div.shade", box), close };
    // A stray tap beside a form must not throw away what was typed.
    if (!submit) entry.shade.addEventListener("click", (event) => event.target === entry.shade && close());

    function submitted(event) {
      event.preventDefault();
      fill(problem);
      if (accept) perform(accept, async () => close((await onSubmit()) ?? true));
    }

    function close(outcome) {
      if (!stack.includes(entry)) return;
      stack.splice(stack.indexOf(entry), 1);
      entry.shade.remove();
      restack();
      if (opener?.matches("button, a")) opener.focus({ preventScroll: true });
      resolve(outcome);
    }

    stack.push(entry);
    layer.append(entry.shade);
    restack();
    (box.querySelector("[data-first]") ?? box).focus();
  });
}

function restack() {
  for (const id of ["page", "navigation"]) document.getElementById(id).inert = stack.length > 0;
  for (const entry of stack) entry.shade.inert = entry !== stack.at(-1);
}

export function confirm(title, text, submit, onSubmit = () => true, kind = "danger") {
  return dialog({ title, body: h("p", text), submit, onSubmit, kind });
}

/** A list to choose from. `choices` are options of `row`, each with a `value`. `layout` is "paired" or "compact". */
export function choose(title, choices, { layout = "" } = {}) {
  const line = (close, choice) => row({ ...choice, open: () => close(choice.value) });
  const body = (close) => h(`div.${layout}`, rows(choices.map((choice) => line(close, choice))));
  return dialog({ title, body, wide: layout === "compact" });
}
