"""The check `blank`, in words and as marks on the chromatogram."""

from methods.results import Check, PeakPlace, Span
from methods.standard import OWN_CHECKS, Run
from methods.standards.d6417.baseline import Shift, Shifts
from methods.text import say


def blank_checks(oil: Run, blank: Run | None, shifts: Shifts, sample: str) -> list[Check]:
    run, limit_pct = oil.label, shifts.limit_pct

    def check(shift: Shift, label: str, clause: str, passing: str, seen: str, remedy: str) -> Check:
        words = {"cause": seen, "run": run, "value": shift.pct, "remedy": remedy}
        failing = say("{cause} It can move the volatility of {run} by {value:.2f} %. {remedy}", **words)
        passed = shift.pct <= limit_pct
        return Check(
            id="blank",
            passed=passed,
            value=shift.pct,
            limit=f"<= {limit_pct:.2f}",
            message=passing if passed else failing,
            clause=clause,
            sample=sample,
            peak=None if passed else PeakPlace(label, (shift.start_min + shift.end_min) / 2),
            own=True,
        )

    shift = max(shifts.wander, shifts.end)
    words = {"run": run, "start": shift.start_min, "end": shift.end_min, "value": shift.pct}
    if shift is shifts.end:
        seen = say(
            "The corrected signal of {run} ends away from zero: the blank does not match it, "
            "or the oil was still eluting.",
            **words,
        )
        remedy = say("Run a new blank, or lengthen the final hold.")
    elif shift.hump:
        seen = say(
            "{run} has a broad hump between {start:.1f} and {end:.1f} min, before the oil. "
            "It may be left from an earlier injection.",
            **words,
        )
        remedy = say("Bake out the column, lengthen the final hold, and repeat the run.")
    else:
        seen = say("The baseline of {run} wanders between {start:.1f} and {end:.1f} min, before the oil.", **words)
        remedy = say("Let the detector settle, check its gases, and repeat the run.")
    passing = say("The baseline of {run} can move its volatility by {value:.2f} %.", **words)
    checks = [check(shift, run, "9.2", passing, seen, remedy)]
    if blank is not None and shifts.blank is not None:
        shift = shifts.blank
        words = {"run": run, "blank": blank.label, "start": shift.start_min, "end": shift.end_min, "value": shift.pct}
        passing = say("What the blank {blank} holds can move the volatility of {run} by {value:.2f} %.", **words)
        seen = say(
            "The blank {blank} holds something between {start:.1f} and {end:.1f} min that no other blank confirms.",
            **words,
        )
        remedy = say("Check the end of the solvent, or bake out the column and run a new blank.")
        checks.append(check(shift, blank.label, "9.3", passing, seen, remedy))
    return checks


def marks(shifts: Shifts) -> list[Span]:
    found = (shift for shift in (shifts.wander, shifts.end, shifts.blank) if shift and shift.pct > shifts.limit_pct)
    return [Span(shift.start_min, shift.end_min, OWN_CHECKS["blank"], "suspect") for shift in found]
