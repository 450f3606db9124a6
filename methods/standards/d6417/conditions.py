"""What a report says of the calculation, of departures from the standard, and of runs that the batch lacks."""

from collections.abc import Sequence

from methods.results import Check
from methods.standard import Batch
from methods.standards.d6417.calibration import Ladder
from methods.standards.d6417.settings import ANNEX_SLOPE_PCT_PER_S, OilSettings
from methods.text import say

OIL_ROLES = ("sample", "reference")
# Table 2, as (seconds, °C).
RECOMMENDED_OVEN = [(0.0, 50.0), (1980.0, 380.0), (2700.0, 380.0)]
RECOMMENDED_EQUILIBRATION_MIN = 2.0


def conditions(settings: OilSettings, ladder: Ladder | None) -> list[str]:
    said = [
        say("The result is a percentage of the chromatogram's area. It is not the Noack evaporation loss (1.4, 5.2).")
    ]
    if ladder is not None and ladder.scale.covers(settings.cut):
        said.append(
            say(
                "{temperature:g} {unit} falls at {time:.3f} min, interpolated between the nearest alkanes (10.1).",
                temperature=settings.cut,
                unit=settings.degrees,
                time=ladder.scale.time_min(settings.cut),
            )
        )
    if ladder is not None and len(ladder.calibration.runs) > 1:
        said.append(
            say("The retention times are the means of {count} ladder runs.", count=len(ladder.calibration.runs))
        )
    if ladder is not None and ladder.source == "batch" and settings.retention_min:
        said.append(say("The batch has its own ladder, so the typed retention times were not used."))
    if settings.subtract_blank:
        said.append(say("The blank was subtracted slice by slice (10.2)."))
    else:
        said.append(say("No blank was subtracted: the chromatograph compensates its own baseline (10.2)."))
    if settings.solvent_end_min:
        said.append(say("The first {time:g} min were left out as solvent.", time=settings.solvent_end_min))
    return [*said, _limits(settings)]


def _limits(settings: OilSettings) -> str:
    if settings.elution == "annex":
        return say(
            "Elution starts and ends by the slope rule of Annex A, at {slope:g} % of the area per second (10.3.1).",
            slope=settings.slope_pct_per_s,
        )
    if settings.elution == "typed":
        return say(
            "Elution was taken to start at {start:g} min and end at {end:g} min, as typed (10.3.2).",
            start=settings.elution_start_min,
            end=settings.elution_end_min,
        )
    return say(
        "Elution starts and ends where the corrected signal meets its noise, over a horizontal baseline (10.3.2)."
    )


def departures(batch: Batch, ladder: Ladder | None) -> list[str]:
    settings: OilSettings = batch.settings
    said = []
    if ladder is not None and ladder.source != "batch":
        said.append(say("No ladder was run with this batch (9.4)."))
    if settings.elution == "annex" and settings.slope_pct_per_s != ANNEX_SLOPE_PCT_PER_S:
        said.append(say("The slope threshold differs from the 0.0001 % of Annex A."))
    if settings.elution == "typed":
        said.append(say("The start and end of elution were typed, not found from the signal (10.3.1)."))
    if batch.program is not None and batch.program.has_oven and batch.program.corners() != RECOMMENDED_OVEN:
        said.append(say("The oven program differs from the one recommended in Table 2."))
    if (
        batch.program is not None
        and batch.program.has_oven
        and batch.program.equilibrate_min < RECOMMENDED_EQUILIBRATION_MIN
    ):
        said.append(say("The oven equilibrates for less than the 2 min of Table 2."))
    return said


def missing_runs(batch: Batch) -> list[str]:
    roles = [run.role for run in batch.runs]
    oils = [index for index, role in enumerate(roles) if role in OIL_ROLES]
    notes = []
    if oils and "reference" not in roles:
        notes.append(say("No reference oil was run with this batch (11.1)."))
    if oils and "blank" not in roles[oils[-1] :]:
        notes.append(say("No solvent blank was run after the last oil (9.3)."))
    if "linearity" not in roles and "response_factor" not in batch.passed_before:
        notes.append(say("No linearity mix is on record since the system last changed (8.2.2)."))
    return notes


def unproven(batch: Batch, checks: Sequence[Check]) -> list[str]:
    """What the standard asks of the system and the technique, and the oils of this batch take on trust."""
    if not any(run.role in OIL_ROLES for run in batch.runs):
        return []
    notes = []
    if "retention_repeatability" not in {*batch.passed_before, *(check.id for check in checks)}:
        notes.append(say("The repeatability of retention times was not judged: that takes two ladder runs (6.1.2)."))
    if not batch.settings.solvent_end_min:
        notes.append(
            say(
                "No solvent is left out, so the oils are taken to be injected neat. The method's precision is that of "
                "diluted oils: confirm first that neat injection gives the same results (4.2)."
            )
        )
    return notes
