// Numbers as people type them: with a decimal comma, or in Persian or Arabic digits.
import { Problem } from "./http.js";
import { language, t } from "./words.js";

const DECIMAL = /^[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?$/i;
const COULD_BE_THOUSANDS = /^[-+]?[1-9]\d{0,2},\d{3}$/;
const DECIMAL_COMMA_LANGUAGES = ["ru"];

export function latinDigits(text) {
  return text
    .replace(/[\u0660-\u0669\u06f0-\u06f9]/g, (digit) => digit.charCodeAt(0) % 16)
    .replace(/\u066b/g, ".")
    .replace(/\u060c/g, ",")
    .replace(/\u2212/g, "-")
    .replace(/[\u200e\u200f\u061c\u2066-\u2069]/g, "")
    .trim();
}

/** `limits` is a JSON Schema of a number or an integer. */
export function parseNumber(typed, limits = {}) {
  const text = latinDigits(typed);
  const value = Number(text.replace(",", "."));
  if (!DECIMAL.test(text) || !Number.isFinite(value))
    throw new Problem(t("“{text}” is not a number.", { text: typed }));
  const whole = Number(text.replace(",", ""));
  if (COULD_BE_THOUSANDS.test(text) && !DECIMAL_COMMA_LANGUAGES.includes(language) && !outside(whole, limits)) {
    const readings = { text: typed, decimal: text.replace(",", "."), whole };
    throw new Problem(t("“{text}” can be read in two ways. Write {decimal} or {whole}.", readings));
  }
  const objection = outside(value, limits);
  if (objection) throw new Problem(objection);
  return value;
}

function outside(value, { type, minimum, maximum, exclusiveMinimum, exclusiveMaximum }) {
  if (type === "integer" && !Number.isInteger(value)) return t("It must be a whole number.");
  if (value < minimum) return t("It must be at least {limit}.", { limit: minimum });
  if (value > maximum) return t("It must be at most {limit}.", { limit: maximum });
  if (value <= exclusiveMinimum) return t("It must be more than {limit}.", { limit: exclusiveMinimum });
  if (value >= exclusiveMaximum) return t("It must be less than {limit}.", { limit: exclusiveMaximum });
  return "";
}
