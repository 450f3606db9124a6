"""Whether two results agree within a method's repeatability or reproducibility."""

import math
from typing import Literal

from msgspec import Struct

from methods.errors import InputError
from methods.rounding import significant
from methods.standard import Standard
from methods.text import say

Basis = Literal["repeatability", "reproducibility"]


class Comparison(Struct, frozen=True, kw_only=True):
    basis: Basis
    mean: float
    difference: float
    limit: float
    """r or R at the mean of the two results."""
    agree: bool
    message: str


def compare(standard: Standard, key: str, first: float, second: float, basis: Basis = "repeatability") -> Comparison:
    """Use repeatability for one operator and instrument, and reproducibility between laboratories."""
    mean, difference = (first + second) / 2, abs(first - second)
    if not (math.isfinite(mean) and math.isfinite(difference)) or min(first, second) < 0:
        raise InputError(say("Both results must be finite numbers, and not negative."))
    precision = standard.precision(key, mean)
    if precision is None:
        raise InputError(
            say("The method gives no repeatability or reproducibility for “{key}” at this level.", key=key)
        )
    limit = precision[0] if basis == "repeatability" else precision[1]
    # 2.1 and 1.6 differ by 0.5, although their binary forms differ by a little more.
    agree = difference <= limit or math.isclose(difference, limit, rel_tol=1e-9)
    sign = "r" if basis == "repeatability" else "R"
    words = {"difference": significant(difference, 3), "sign": sign, "limit": significant(limit, 3)}
    if agree:
        message = say("The results agree: they differ by {difference}, within {sign} = {limit}.", **words)
    else:
        message = say("The results do not agree: they differ by {difference}, more than {sign} = {limit}.", **words)
    return Comparison(basis=basis, mean=mean, difference=difference, limit=limit, agree=agree, message=message)
