"""What the way a run ended means for its result. Not for the control process: `Check` brings NumPy with it."""

from collections.abc import Collection

from firmware.journal.model import Ending
from methods.results import Check
from methods.text import say

OVEN_LIMIT_C = 2.0


def run_checks(
    ending: Ending | None, label: str, sample: str | None = None, signals: Collection[int] = (1,)
) -> list[Check]:
    """`label` names the run in the messages. An ending of None is that of an interrupted run.

    `signals` are those that the result is computed from: the loss of another does not bear on it.
    """
    checks = []
    if ending is None or ending.outcome != "complete":
        message = say("{run} was cut short, so its chromatogram is not whole. Repeat it.", run=label)
        checks.append(Check(id="run_complete", passed=False, value=None, limit="", message=message, sample=sample))
    if ending is not None and ending.second_start_s is not None:
        message = say(
            "{run}: a second start signal came at {time:.1f} min, so it may hold two injections. Repeat it.",
            run=label,
            time=ending.second_start_s / 60,
        )
        checks.append(Check(id="one_injection", passed=False, value=None, limit="", message=message, sample=sample))
    for lost in ending.lost_signals if ending else ():
        if lost.signal in signals:
            message = say(
                "{run}: signal {number} could not be read from {time:.1f} min. {cause}",
                run=label,
                number=lost.signal,
                time=lost.at_s / 60,
                cause=lost.cause,
            )
            checks.append(Check(id="signal_lost", passed=False, value=None, limit="", message=message, sample=sample))
    if ending is not None and ending.oven_error_c is not None:
        checks.append(
            Check(
                id="oven_tracking",
                passed=ending.oven_error_c <= OVEN_LIMIT_C,
                value=ending.oven_error_c,
                limit=f"<= {OVEN_LIMIT_C:g}",
                message=_oven_message(ending, ending.oven_error_c, label),
                sample=sample,
            )
        )
    return checks


def _oven_message(ending: Ending, error_c: float, label: str) -> str:
    values = {"run": label, "error": error_c}
    if error_c <= OVEN_LIMIT_C:
        return say("{run}: the oven kept within {error:.1f} °C of its program.", **values)
    values["time"] = (ending.oven_error_at_s or 0.0) / 60
    if ending.oven_power_limited:
        return say(
            "{run}: the oven did not follow its ramp: at {time:.1f} min it was {error:.1f} °C behind, "
            "at full power. Use a slower ramp, or check the oven's door and the mains voltage.",
            **values,
        )
    return say(
        "{run}: the oven did not follow its program: at {time:.1f} min it was {error:.1f} °C off. "
        "Tune the oven and repeat the run.",
        **values,
    )
