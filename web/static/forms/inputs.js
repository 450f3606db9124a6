// Single fields. Each is {element, input, read}; `read` gives the value, or marks the field and throws.
import { h, newId, setText } from "../core/dom.js";
import { Problem } from "../core/http.js";
import { latinDigits, parseNumber } from "../core/numbers.js";
import { t } from "../core/words.js";

export const TYPED_INTO = "input:is([type=text], [type=password], [type=search]):enabled, textarea:enabled";

/** Moves to the field after this one, if there is one. */
export function nextInput(input) {
  const all = [...input.closest(".dialog, main").querySelectorAll(TYPED_INTO)];
  const next = all.slice(all.indexOf(input) + 1).find((each) => !each.closest("[hidden], details:not([open])"));
  next?.focus();
  next?.select();
  return next;
}

/** `parse` gives the value, or undefined for none. A `bare` field stands in a table, whose head labels it. */
function field(label, input, parse, { description, required, bare, first, wide } = {}) {
  const [problem, problemId] = [h("small.problem"), newId()];
  problem.id = problemId;
  input.id = newId();
  input.setAttribute("aria-describedby", problemId);
  input.toggleAttribute("data-first", Boolean(first));
  if (bare) input.ariaLabel = label;
  if (required) input.ariaRequired = "true";
  const element = h(
    `div.field.${wide ? "wide" : ""}`,
    !bare && h("label.label", { for: input.id }, label),
    input,
    problem,
    !bare && description && h("small.muted", description),
  );

  function mark(message) {
    setText(problem, message);
    input.ariaInvalid = message ? "true" : null;
  }

  function read() {
    try {
      const value = parse();
      if (required && (value ?? "") === "") throw new Problem(t("Fill this in."));
      mark("");
      return value;
    } catch (refusal) {
      mark(refusal.message);
      for (let fold = input; (fold = fold.parentElement?.closest("details"));) fold.open = true;
      input.focus();
      element.scrollIntoView({ block: "nearest" });
      throw Object.assign(refusal, { shownInPlace: true });
    }
  }

  input.addEventListener("input", () => mark(""));
  return { element, input, read, peek: parse, schema: { title: label } };
}

function textInput(value, { format, last, maxLength, autocomplete = "off", placeholder }) {
  const attributes = {
    autocomplete,
    placeholder,
    maxlength: maxLength,
    spellcheck: "false",
    autocapitalize: "off",
    dir: "auto",
  };
  const input =
    format === "multiline"
      ? h("textarea", { ...attributes, rows: 4 })
      : h("input", {
          ...attributes,
          type: format === "password" ? format : "text",
          enterkeyhint: last ? "go" : "next",
        });
  input.value = value ?? "";
  input.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && input.enterKeyHint === "next" && nextInput(input)) event.preventDefault();
  });
  return input;
}

export function textField(label, options = {}) {
  const input = textInput(options.value, options);
  const parse = () => (options.format === "password" ? input.value : input.value.trim());
  return field(label, input, parse, { wide: options.format === "multiline", ...options });
}

/** `limits` is the number's JSON Schema. */
export function numberField(label, options = {}) {
  const input = textInput(options.value, options);
  Object.assign(input, { inputMode: "decimal", dir: "ltr" }).dataset.keys = "number";
  return field(
    label,
    input,
    () => (input.value.trim() ? parseNumber(input.value, options.limits) : undefined),
    options,
  );
}

/** Several values in one box. A comma parts whole numbers, but in other numbers it is the decimal sign. */
export function listField(label, { value = [], limits, ...options }) {
  const isText = limits.type === "string";
  const input = textInput(value.join(isText ? "\n" : " "), { format: isText ? "multiline" : "" });
  const between = { string: /\n/, integer: /[\s,;]+/, number: /[\s;]+/ }[limits.type];
  const parts = () => (isText ? input.value : latinDigits(input.value)).split(between).map((part) => part.trim());
  const parse = () =>
    parts()
      .filter(Boolean)
      .map((part) => (isText ? part : parseNumber(part, limits)));
  const how = isText ? t("One on each line.") : t("Put a space between them.");
  return field(label, input, parse, { ...options, wide: true, description: [options.description, " ", how] });
}

/** `choices` are [value, label]. */
export function choiceField(label, choices, options = {}) {
  const select = h(
    "select",
    choices.map(([value, text]) => h("option", { value: value ?? "" }, text)),
  );
  select.selectedIndex = Math.max(
    0,
    choices.findIndex(([value]) => value === options.value),
  );
  const schema = { title: label, enum: choices.map(([value]) => value), enumTitles: choices.map(([, text]) => text) };
  return { ...field(label, select, () => choices[select.selectedIndex]?.[0], options), schema };
}

export function dateField(label, value = "", options = {}) {
  const input = h("input", { type: "date", value });
  return field(label, input, () => input.value, options);
}

export function switchField(label, { value = false, description, bare, kind = "switch" } = {}) {
  const input = h("input", { type: "checkbox", checked: value, "aria-label": bare && label });
  const words = !bare && h("span", label, description && h("small.muted", description));
  const read = () => input.checked;
  return { element: h(`label.${kind}`, input, words), input, read, peek: read, schema: { title: label } };
}

/** `usual` reasons can be tapped instead of typed. */
export function reasonField({ usual = [], ...options } = {}) {
  const description = t("It goes into the audit trail.");
  const reason = textField(t("Reason"), {
    required: true,
    last: true,
    wide: true,
    maxLength: 1000,
    description,
    ...options,
  });
  function take(text) {
    reason.input.value = text;
    reason.input.dispatchEvent(new Event("input", { bubbles: true }));
  }
  const buttons = usual.map((text) =>
    h("button.button", { type: "button", onclick: () => take(text) }, h("span", text)),
  );
  if (usual.length) reason.element.append(h("div.actions", buttons));
  return reason;
}
