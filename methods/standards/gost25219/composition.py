"""The parallel runs of one sample become its composition (1.3.4, 1.4, 2.4, 2.5)."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from methods.findings import fault
from methods.replicates import Group, telling_spreads
from methods.results import Check, Plot, Quantity, SampleResult, Series, Table
from methods.rounding import rounded, significant
from methods.standards.gost25219.acids import LEAST_COUNTED_PCT, Variant, acid
from methods.standards.gost25219.factors import Factor
from methods.standards.gost25219.naming import Named
from methods.text import say

LEAST_LISTED_PCT = 0.01
NOTED_UNCOUNTED_PCT = 2.0


@dataclass(frozen=True)
class Parallel:
    named: Named
    factors: Mapping[int, Factor]

    @property
    def label(self) -> str:
        return self.named.measured.run.label

    def shares_pct(self, counted: Collection[int]) -> dict[int, float]:
        """X = 100 K S / Σ K S. An acid without a factor borrows its neighbour's, only to tell if it is a trace."""
        areas = self.named.areas
        nearest = {carbon: min(self.factors, key=lambda each: abs(each - carbon), default=None) for carbon in counted}
        weights = {
            carbon: areas.get(carbon, 0.0) * (self.factors[near].value if near else 1.0)
            for carbon, near in nearest.items()
        }
        total = sum(weights.values()) or 1.0
        return {carbon: 100 * weight / total for carbon, weight in weights.items()}


def compose(
    group: Group, runs: Sequence[Parallel], listed: Collection[int], variant: Variant
) -> tuple[SampleResult, list[Check]]:
    """`listed` are the acids to report even where the sample has none of them."""
    seen = sorted({carbon for run in runs for carbon in run.named.found})
    # Judged on the mean, so that an acid near the threshold is counted in both runs or in neither.
    first_pass = [run.shares_pct(seen) for run in runs]
    counted = [c for c in seen if round(fmean(shares[c] for shares in first_pass), 9) > LEAST_COUNTED_PCT]
    lacking = [carbon for carbon in counted if any(carbon not in run.factors for run in runs)]
    if lacking:
        return group.without_result(), [_factor_check(group.name, carbon, variant) for carbon in lacking]
    shares_pct = [run.shares_pct(counted) for run in runs]
    means_pct = {carbon: fmean(shares[carbon] for shares in shares_pct) for carbon in counted}
    largest = sorted(counted, key=lambda carbon: -means_pct[carbon])[:3]
    quantities = [
        _quantity(carbon, means_pct.get(carbon), carbon in seen, carbon in largest, variant)
        for carbon in sorted({*seen, *listed})
    ]
    uncounted = [_uncounted(run.named, counted) for run in runs]
    series = Series(group.name, list(map(float, means_pct)), list(means_pct.values()), "points")
    sample = SampleResult(
        name=group.name,
        role=group.role,
        runs=group.runs,
        quantities=quantities,
        notes=_notes(runs, counted, uncounted, variant),
        tables=[_calculation_table(runs, shares_pct), *_uncounted_table(runs, uncounted)],
        plots=[Plot(say("Composition"), say("Carbon number of the acid"), say("Mass %"), [series])],
    )
    return sample, _repeatability_checks(group.name, shares_pct, variant)


def _factor_check(sample: str, carbon: int, variant: Variant) -> Check:
    message = say(
        "{sample} holds {acid}, which has no calibration factor. Measure one with a mixture, or type it in the method.",
        sample=sample,
        acid=acid(carbon),
    )
    return fault("factor", message, variant.result_clause, sample)


def _quantity(carbon: int, value_pct: float | None, seen: bool, headline: bool, variant: Variant) -> Quantity:
    repeatability, reproducibility = variant.precision(acid(carbon), value_pct or 0.0) or (None, None)
    return Quantity(
        key=acid(carbon),
        label=acid(carbon),
        unit="%",
        value=value_pct or 0.0,
        reported=rounded(value_pct or 0.0, 1, half_up=True),
        repeatability=repeatability,
        reproducibility=reproducibility,
        remark="" if value_pct else say("Not counted: 0.2 % or less") if seen else say("Not detected"),
        headline=headline,
    )


def _repeatability_checks(sample: str, shares_pct: Sequence[Mapping[int, float]], variant: Variant) -> list[Check]:
    runs = [{acid(carbon): share for carbon, share in shares.items()} for shares in shares_pct]
    checks = []
    for spread in telling_spreads(runs, runs[0], variant.precision):
        words = {"sample": sample, "acid": spread.key, "spread": spread.value, "limit": spread.limit}
        if spread.passed:
            message = say(
                "The runs of {sample} agree. Nearest its limit is {acid}: {spread:.2f} % against {limit:g} %.", **words
            )
        else:
            message = say(
                "The runs of {sample} differ by {spread:.2f} % in {acid}, more than the repeatability of {limit:g} %. "
                "Repeat both runs.",
                **words,
            )
        checks.append(spread.check(sample, message, variant.repeatability_clause, "g"))
    return checks


def _uncounted(named: Named, counted: Collection[int]) -> dict[int, float]:
    """The share of the area, solvent aside, of each peak that is not in the result."""
    areas = {index: area for index, area in enumerate(named.measured.areas) if not named.is_solvent(index)}
    used = {index for carbon, index in named.found.items() if carbon in counted}
    total = sum(areas.values())
    return {index: 100 * area / total for index, area in areas.items() if index not in used}


def _notes(
    runs: Sequence[Parallel], counted: Sequence[int], uncounted: Sequence[Mapping[int, float]], variant: Variant
) -> list[str]:
    notes = []
    if len(runs) != 2:
        notes.append(
            say(
                "The standard's result is the mean of two parallel runs ({clause}). Runs used here: {count}.",
                clause=variant.result_clause,
                count=len(runs),
            )
        )
    if stand_ins := [acid(carbon) for carbon in counted if runs[0].factors[carbon].stand_in]:
        notes.append(
            say("The mixtures lack these acids, so their factors were calculated: {acids}.", acids=", ".join(stand_ins))
        )
    if (share_pct := fmean(sum(shares.values()) for shares in uncounted)) > NOTED_UNCOUNTED_PCT:
        notes.append(say("Peaks that were not counted make up {share:.1f} % of the area.", share=share_pct))
    for run, shares_pct in zip(runs, uncounted, strict=True):
        notes += _series_notes(run.named, counted, shares_pct, variant)
    return list(dict.fromkeys(notes))


def _series_notes(named: Named, counted: Sequence[int], uncounted: Mapping[int, float], variant: Variant) -> list[str]:
    notes = []
    trace, last = named.measured.run.trace, max(counted, default=0)
    if trace and last in named.found and last - 1 in named.expected_min and last + 1 in variant.carbons:
        due_min = 2 * named.measured.peaks[named.found[last]].rt_min - named.expected_min[last - 1]
        if due_min > trace.time_min[-1]:
            notes.append(
                say(
                    "{run} ends before {acid} would leave the column.",
                    run=named.measured.run.label,
                    acid=acid(last + 1),
                )
            )
    if inferred := [acid(carbon) for carbon in counted if carbon in named.beyond and carbon in named.expected_min]:
        notes.append(say("These acids were named by carrying the series on: {acids}.", acids=", ".join(inferred)))
    shares_pct = {named.measured.peaks[index].rt_min: share for index, share in uncounted.items() if named.beyond}
    for carbon, rt_min in sorted(named.beyond.items()):
        if carbon in named.found or shares_pct.get(rt_min, 0.0) <= LEAST_COUNTED_PCT:
            continue
        if carbon in variant.carbons:
            notes.append(
                say(
                    "A peak lies where {acid} would, but was not counted. If it is that acid, type its retention time.",
                    acid=acid(carbon),
                )
            )
        elif carbon > 0:
            notes.append(say("A peak lies where {acid} would, outside this method's range.", acid=acid(carbon)))
    return notes


def _calculation_table(runs: Sequence[Parallel], shares_pct: Sequence[Mapping[int, float]]) -> Table:
    columns = [say("Acid"), say("Run"), say("Time, min"), say("Area"), say("Factor"), say("Factor from"), say("Mass %")]
    rows = []
    for carbon in shares_pct[0]:
        for run, shares in zip(runs, shares_pct, strict=True):
            peaks, factor = run.named.measured.peaks, run.factors[carbon]
            time = f"{peaks[run.named.found[carbon]].rt_min:.2f}" if peaks and carbon in run.named.found else ""
            area = significant(run.named.areas.get(carbon, 0.0), 5)
            rows.append(
                [acid(carbon), run.label, time, area, f"{factor.value:.3f}", factor.source, f"{shares[carbon]:.2f}"]
            )
    return Table(say("Parallel runs"), columns, rows)


def _uncounted_table(runs: Sequence[Parallel], uncounted: Sequence[Mapping[int, float]]) -> list[Table]:
    rows = []
    for run, shares_pct in zip(runs, uncounted, strict=True):
        peaks = run.named.measured.peaks
        names = {index: acid(carbon) for carbon, index in run.named.found.items()}
        rows += [
            [run.label, f"{peaks[index].rt_min:.2f}" if peaks else "", names.get(index, ""), f"{share_pct:.2f}"]
            for index, share_pct in shares_pct.items()
            if share_pct >= LEAST_LISTED_PCT
        ]
    columns = [say("Run"), say("Time, min"), say("Acid"), say("Share of the area, %")]
    return [Table(say("Peaks that were not counted"), columns, rows)] if rows else []
