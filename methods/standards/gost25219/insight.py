"""What RetroGC's own checks need to know of fatty acids, and whether a sample is the fraction that it is said to be."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from statistics import median
from typing import Any

import msgspec
import numpy as np
from msgspec.structs import replace

from methods.results import BatchResult, Calibration, SampleResult
from methods.scrutiny.model import CalibrationPoint, Factors, Finding, Insight
from methods.scrutiny.scatter import LEAST_LOG, beyond_chance
from methods.scrutiny.scene import with_points
from methods.standard import Batch
from methods.standards.gost25219.acids import acid, by_carbon, carbon_of
from methods.standards.gost25219.continuity import continuity_findings
from methods.standards.gost25219.doubt import repeatability
from methods.standards.gost25219.mixtures import Record, reference_of
from methods.standards.gost25219.naming import merged
from methods.standards.gost25219.settings import AcidSettings, EsterSettings
from methods.standards.gost25219.slips import slip_findings
from methods.text import say

MOST_OFF_CARBONS = 0.75
"""A wrong number moves the whole composition by at least one carbon."""
FURTHEST_SLIP_CARBONS = 4.6
"""The two alcohols that serve as markers are four carbons apart."""
FITTING_PCT, MOSTLY_PCT = 90.0, 50.0
LEAST_ACIDS = 6
"""Three fix the curve of the factors, one is tried, and two show the scatter."""


def insight(batch: Batch, result: BatchResult) -> Insight:
    settings: AcidSettings = batch.settings
    runs = msgspec.convert(result.calibration.data, Record).runs if result.calibration else []
    reference = acid(reference_of(settings, runs))
    points = [
        CalibrationPoint(key, key, run.run, mass_g / run.masses_g[reference], run.areas[key] / run.areas[reference])
        for run in runs
        for key, mass_g in run.masses_g.items()
        if key != reference
    ]
    recorded = {index for sample in result.samples if sample.quantities for index in sample.runs}
    views = [view for view in result.views if view.run in recorded]
    known_min = by_carbon(settings.retention_min) or merged([by_carbon(run.rt_min) for run in runs])
    return Insight(
        findings=[
            *(finding for sample in result.samples for finding in _other_fraction(batch, sample)),
            *(each for view in views for each in continuity_findings(batch, view)),
            *(each for view in views for each in slip_findings(batch.runs[view.run].label, view, known_min)),
            *(_weak_stock(result.calibration, points, reference) if result.calibration else ()),
        ],
        repeatability=partial(repeatability, settings),
        series=True,
        pooled=isinstance(settings, EsterSettings) and settings.factor_line,
        normalised=True,
        switches_min=lambda run: [change.time_min for change in run.fields.range_changes],
        points=points,
        rescaled=_rescaled,
    )


def _weak_stock(calibration: Calibration, points: Sequence[CalibrationPoint], reference: str) -> Iterator[Finding]:
    """A stock that is in every mixture puts none of them off the rest. But factors change smoothly along the series."""
    logs = {
        carbon_of(key): median(math.log(point.response / point.amount) for point in points if point.key == key)
        for key in {point.key for point in points}
    } | {carbon_of(reference): 0.0}
    if len(logs) < LEAST_ACIDS:
        return
    terms, own = np.vander(np.log(list(logs)), 3), np.array(list(logs.values()))
    fits = []
    for place, carbon in enumerate(logs):
        inverse = np.linalg.pinv(np.delete(terms, place, axis=0))
        left = own - terms @ inverse @ np.delete(own, place)
        scatter = np.linalg.norm(np.delete(left, place)) / math.sqrt(len(logs) - 4)
        fits.append((scatter, np.hypot(1, np.linalg.norm(terms[place] @ inverse)), float(left[place]), acid(carbon)))
    scatter, leverage, off, key = min(fits)
    if abs(off) > max(LEAST_LOG, beyond_chance(len(logs) - 4) * scatter) * leverage:
        factors = {(point.run, key): math.exp(-off) for point in points}
        yield Finding(
            check="calibration_point",
            seen=say(
                "In the mixtures, {acid} gives {ratio:.2f} times the response that its homologues point to.",
                acid=key,
                ratio=math.exp(off),
            ),
            remedy=say("Check the purity of that stock."),
            otherwise=[with_points(calibration, _rescaled(calibration, factors))],
        )


def _rescaled(calibration: Calibration, factors: Factors) -> dict[str, Any]:
    record = msgspec.convert(calibration.data, Record)
    runs = [
        replace(run, areas={key: area * factors.get((run.run, key), 1) for key, area in run.areas.items()})
        for run in record.runs
    ]
    return dict(msgspec.to_builtins(replace(record, runs=runs)))


def _other_fraction(batch: Batch, sample: SampleResult) -> Iterator[Finding]:
    """Where one typed number names all the peaks. Weighed mixtures name them by a pattern, which cannot slip."""
    typed = batch.settings.retention_min or any(run.role == "marker" or run.fields.peak_names for run in batch.runs)
    weighed = any(run.role == "calibration" for run in batch.runs)
    if weighed or not (typed and sample.quantities and batch.runs[sample.runs[0]].trace):
        return
    first, last = map(carbon_of, batch.settings.fraction.split("-"))
    shares_pct = {carbon_of(key): value for key, value in sample.values.items()}
    middle = sum(carbon * share for carbon, share in shares_pct.items()) / 100

    def inside_pct(shift: int = 0) -> float:
        return sum(share for carbon, share in shares_pct.items() if first <= carbon - shift <= last)

    off_carbons = abs(middle - (first + last) / 2)
    # A method that was left at its first fraction has declared nothing of a sample that is wholly another.
    undeclared = batch.settings.fraction == type(batch.settings)().fraction and off_carbons > FURTHEST_SLIP_CARBONS
    shift = round(middle - (first + last) / 2)
    lacks_an_end = not shares_pct.get(first if shift > 0 else last) and inside_pct() < inside_pct(shift) - 1
    fits_renumbered = (inside_pct() < FITTING_PCT or lacks_an_end) and inside_pct(shift) >= FITTING_PCT
    if off_carbons > MOST_OFF_CARBONS and (fits_renumbered or inside_pct() < MOSTLY_PCT) and not undeclared:
        yield Finding(
            check="declared",
            seen=say(
                "The method is for the fraction C{first}–C{last}, but {sample} centres on C{middle:.1f}, "
                "with {share:.0f} % outside it. Its peaks may be numbered wrongly.",
                first=first,
                last=last,
                sample=sample.name,
                middle=middle,
                share=100 - inside_pct(),
            ),
            remedy=say("Check the marker's carbon number and the retention times, or set the method's fraction."),
            run=sample.runs[0],
        )
