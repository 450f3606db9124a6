"""What RetroGC's own checks need to know of a laboratory's own method."""

from functools import partial
from typing import Any

import msgspec
from msgspec.structs import replace

from methods.results import BatchResult, Calibration
from methods.scrutiny.model import CalibrationPoint, Factors, Insight
from methods.standard import Batch, Run
from methods.standards.custom.calibration import Record
from methods.standards.custom.misfit import dirty_blank, powers, wrong_shapes
from methods.standards.custom.sample import repeatability
from methods.standards.custom.settings import CustomSettings


def insight(batch: Batch, result: BatchResult) -> Insight:
    settings: CustomSettings = batch.settings
    measured = msgspec.convert(result.calibration.data, Record).points if result.calibration else {}
    points = [
        CalibrationPoint(name, name, point.run, point.amount, point.response)
        for name, own in measured.items()
        for point in own
    ]
    return Insight(
        findings=[*wrong_shapes(batch, points), *dirty_blank(batch, result)],
        repeatability=partial(repeatability, settings),
        normalised=settings.in_percent and not settings.reports_unknown,
        by_dose=settings.calculation == "external",
        by_height=settings.response == "height",
        internal_standard=settings.internal_standard,
        istd_strengths=[partial(_istd_amount, settings)],
        points=points,
        powers=partial(powers, settings),
        rescaled=_rescaled,
    )


def _istd_amount(settings: CustomSettings, run: Run) -> float | None:
    weighed = getattr(run.fields, "amounts", {}).get(settings.internal_standard)
    return getattr(run.fields, "istd_amount", None) or weighed or settings.istd_amount


def _rescaled(calibration: Calibration, factors: Factors) -> dict[str, Any]:
    record = msgspec.convert(calibration.data, Record)
    points = {
        name: [replace(point, response=point.response * factors.get((point.run, name), 1)) for point in own]
        for name, own in record.points.items()
    }
    return dict(msgspec.to_builtins(replace(record, points=points)))
