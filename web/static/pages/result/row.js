// A result in a list, and the badges that go wherever its numbers go.
import { h } from "../../core/dom.js";
import { moment } from "../../core/format.js";
import { t } from "../../core/words.js";
import { badge, details, figure, own, row, simulatedBadge } from "../../ui/widgets.js";

/** `result` is a ResultRecord, or the same facts about an earlier revision. */
export function resultBadges({ passed, notes, withdrawn, superseded, provisional, approved, simulated }) {
  return [
    withdrawn && badge(t("Withdrawn"), "bad", "close"),
    superseded && badge(t("Superseded"), "bad", "undo"),
    passed ? badge(t("Checks passed"), "good", "check") : badge(t("Check failed"), "bad", "warning"),
    notes > 0 && badge(t("Notes: {count}", { count: notes }), "plain", "info"),
    provisional && badge(t("Provisional"), "warn", "clock"),
    approved && badge(t("Approved"), "busy", "lock"),
    simulated && simulatedBadge(),
  ];
}

export const amount = (quantity) => figure(quantity.reported, quantity.unit && h("span.unit", quantity.unit));

function figures(headline) {
  const remark = (quantity) => quantity.remark && h("small", quantity.remark);
  if (headline.length > 1)
    return headline.map((each) =>
      h("span", h("small", own(each.label)), " ", h("strong", amount(each)), " ", remark(each)),
    );
  return headline.length
    ? headline.map((only) => [h("strong.amount", amount(only)), h("small", only.label), remark(only)])
    : t("No result");
}

export function resultRow(result) {
  if (result.damaged)
    return row({ title: result.name, detail: h("span.badges", badge(t("Damaged"), "bad", "warning")), open: `#/results/${result.id}` });
  return row({
    open: `#/results/${result.id}`,
    kind: result.withdrawn ? "void" : "",
    title: result.name,
    detail: [h("span.badges", resultBadges(result)), details(moment(result.injected_at), result.batch)],
    end: figures(result.headline),
  });
}
