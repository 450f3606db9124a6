"""Section 12, and the checks that rest on it."""

import math
from collections.abc import Sequence
from statistics import fmean

from methods.replicates import Spread
from methods.results import Check
from methods.standards.d6417.settings import VOLATILITY
from methods.text import say

ESTABLISHED_PCT = (1.8, 19.8)
REPORTING_STEP_PCT = 0.1


def repeatability(volatility_pct: float) -> float:
    return 0.1352 * math.sqrt(max(volatility_pct, 0))


def reproducibility(volatility_pct: float) -> float:
    return 0.6036 * math.sqrt(max(volatility_pct, 0))


def precision(key: str, level: float) -> tuple[float, float] | None:
    return (repeatability(level), reproducibility(level)) if key == VOLATILITY else None


def repeatability_check(sample: str, results_pct: Sequence[float]) -> Check:
    """The formula goes to zero with the volatility, so the limit is never less than the reporting step."""
    limit_pct = max(repeatability(fmean(results_pct)), REPORTING_STEP_PCT)
    spread = Spread(VOLATILITY, max(results_pct) - min(results_pct), limit_pct)
    words = {"sample": sample, "spread": spread.value, "limit": spread.limit}
    if spread.passed:
        message = say("The runs of {sample} differ by {spread:.2f} %, within r = {limit:.2f} %.", **words)
    else:
        message = say(
            "The runs of {sample} differ by {spread:.2f} %, more than r = {limit:.2f} %. Run the sample again.", **words
        )
    return spread.check(sample, message, "12.1.1", ".2f")


def reference_check(sample: str, result_pct: float, accepted_pct: float) -> Check:
    """One result against an accepted value has half the variance of two results against each other.

    The reference vouches for the whole batch, so the check bears on every sample.
    """
    allowed = reproducibility(accepted_pct) / math.sqrt(2)
    words = {"sample": sample, "value": result_pct, "accepted": accepted_pct, "allowed": allowed}
    if passed := abs(result_pct - accepted_pct) <= allowed:
        message = say("The reference {sample} gave {value:.2f} %, within {accepted:g} ± {allowed:.2f} %.", **words)
    else:
        message = say(
            "The reference {sample} gave {value:.2f} %, outside {accepted:g} ± {allowed:.2f} %. "
            "Find the cause and repeat the batch.",
            **words,
        )
    limit = f"{accepted_pct:g} ± {allowed:.2f}"
    return Check(id="reference", passed=passed, value=result_pct, limit=limit, message=message, clause="11.1")
