// Whether this result agrees with another, stored here or typed from another laboratory, within r or R.
import { get } from "../../core/api.js";
import { fill, h } from "../../core/dom.js";
import { moment } from "../../core/format.js";
import { Problem } from "../../core/http.js";
import { t } from "../../core/words.js";
import { choiceField, numberField } from "../../forms/inputs.js";
import { dialog } from "../../ui/dialog.js";
import { button, figure, notice, perform } from "../../ui/widgets.js";
import { resultBadges } from "./row.js";

const RECENT_RESULTS = 50;
const BASES = [
  ["repeatability", t("r, within a laboratory")],
  ["reproducibility", t("R, between laboratories")],
];

export async function compare({ result, revision }) {
  const quantities = revision.sample.quantities.filter((quantity) => quantity.repeatability !== null);
  const { results } = await get("/results", { method_id: result.method_id, limit: RECENT_RESULTS });
  const others = results.filter((each) => each.id !== result.id && each.simulated === result.simulated);
  const what = choiceField(
    t("Result"),
    quantities.map((each) => [each.key, `${each.label}: ${each.reported} ${each.unit}`]),
  );
  const stored = choiceField(t("Compare with"), [
    [0, t("A typed value")],
    ...others.map((each) => [each.id, `${each.name} · ${moment(each.injected_at)}`]),
  ]);
  const typed = numberField(t("The other value"), { required: true, limits: { minimum: 0 } });
  const basis = choiceField(t("Limit"), BASES);
  const verdict = h("div.stack", { "aria-live": "polite" });

  async function judge() {
    const mine = quantities.find((each) => each.key === what.read());
    const other = stored.read() ? await get(`/results/${stored.read()}`) : null;
    const theirs = other?.revision.sample.quantities.find((each) => each.key === mine.key && each.label === mine.label);
    if (other && !theirs) throw new Problem(t("That result does not have this figure."));
    // The standards' limits are for results as they are reported.
    const [first, second] = [asReported(mine), theirs ? asReported(theirs) : typed.read()];
    const { agree, message } = await get("/comparison", {
      standard: revision.standard,
      key: mine.key,
      first,
      second,
      basis: basis.read(),
    });
    const standing = other && h("span.badges", h("bdi", other.result.name), resultBadges(other.result));
    fill(
      verdict,
      notice(agree ? "good" : "bad", [h("strong", figure(`${first} · ${second}`)), h("p", message), standing]),
    );
    verdict.scrollIntoView({ block: "nearest" });
  }

  const judging = button(t("Compare"), judge, { kind: "primary" });
  const fields = h(
    "div.fields",
    [what, stored, basis, typed].map((each) => each.element),
  );
  fields.addEventListener("input", () => {
    fill(verdict);
    typed.element.hidden = Boolean(stored.read());
    if (stored.read()) perform(judging, judge);
  });
  return dialog({
    title: t("Compare with another result"),
    body: [fields, h("div.actions", judging), verdict],
    wide: true,
  });
}

const asReported = ({ reported, value }) =>
  reported.trim() && Number.isFinite(Number(reported)) ? Number(reported) : value;
