// The generic parts of a result or a calibration: quantities, checks, tables and plots.
import { plotCard } from "../../charts/plot.js";
import { h } from "../../core/dom.js";
import { significant } from "../../core/format.js";
import { t } from "../../core/words.js";
import { icon } from "../../ui/icons.js";
import { badge, card, details, figure, folded, table } from "../../ui/widgets.js";
import { amount } from "./row.js";

const HEADLINES = 4;

function specification({ specification: limit, in_specification: within }) {
  if (within === null) return limit && figure(limit);
  const words = within ? t("In specification") : t("Out of specification");
  return badge([words, " ", figure(limit)], within ? "good" : "bad", within ? "check" : "warning");
}

const precision = (value) => (value === null ? "" : significant(value, 2));

export function headline({ revision, designation }) {
  const { quantities } = revision.sample;
  const marked = quantities.filter((quantity) => quantity.headline);
  const shown = (marked.length ? marked : quantities).slice(0, HEADLINES);
  const one = (quantity) =>
    h(
      "div.headline",
      h("span.label", quantity.label),
      h("strong", amount(quantity)),
      details(
        quantity.repeatability !== null && figure(`r = ${precision(quantity.repeatability)}`),
        quantity.reproducibility !== null && figure(`R = ${precision(quantity.reproducibility)}`),
        quantity.expected !== null && t("Accepted: {value}", { value: quantity.expected }),
      ),
      quantity.remark && h("small", quantity.remark),
      specification(quantity),
    );
  const figures = shown.length ? shown.map(one) : h("div.headline", h("strong", t("No result")));
  return h("section.card", h(`div.headlines.count-${shown.length}`, figures), h("small.muted", details(designation, revision.method_name)));
}

export function quantityTable(quantities) {
  const columns = [
    [t("Result"), (quantity) => quantity.label],
    [t("Value"), (quantity) => h("strong", amount(quantity))],
    [t("Repeatability r"), (quantity) => precision(quantity.repeatability)],
    [t("Reproducibility R"), (quantity) => precision(quantity.reproducibility)],
    [t("Accepted value"), (quantity) => String(quantity.expected ?? "")],
    [t("Specification"), specification],
    [t("Remark"), (quantity) => quantity.remark],
  ].filter(([, cell]) => quantities.some(cell));
  const lines = quantities.map((quantity) => columns.map(([, cell]) => cell(quantity)));
  return quantities.length > 1 && card(t("All figures"), table(t("All figures"), columns.map(([title]) => title), lines));
}

export function plotsAndTables({ plots, tables }) {
  return [
    plots.length > 0 && h("div.plots", plots.map((plot) => plotCard(plot))),
    tables.map(({ title, columns, rows }) => folded(title, () => table(title, columns, rows), { open: rows.length <= 12 })),
  ];
}

export function checkList(checks) {
  const line = ({ passed, message, limit, clause }) =>
    h(
      `li.check.${passed ? "good" : "bad"}`,
      icon(passed ? "check" : "warning"),
      h("span", h("span.unseen", passed ? t("Passed.") : t("Failed.")), " ", message),
      h("small.muted", details(limit && figure(limit), clause && figure(`§ ${clause}`))),
    );
  const failedFirst = [...checks].sort((a, b) => a.passed - b.passed);
  return checks.length > 0 && card(t("Checks"), h("ul.checks", failedFirst.map(line)));
}
