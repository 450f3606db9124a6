"""Numbers as a report prints them."""

import math
from decimal import ROUND_HALF_EVEN, ROUND_HALF_UP, Context, Decimal

_WIDE = Context(prec=400)


def rounded(value: float, decimals: int, *, half_up: bool = False) -> str:
    """`value` to `decimals` places, never as "-0.0".

    An exact half goes to the even digit, as ASTM E29 has it, or away from zero with `half_up`. It is judged on
    twelve significant digits, so that the mean of 2.6 and 2.7 is a half although its binary form is not.
    """
    rounding = ROUND_HALF_UP if half_up else ROUND_HALF_EVEN
    result = Decimal(f"{value:.12g}").quantize(Decimal(1).scaleb(-decimals), rounding, _WIDE)
    return f"{result if result else abs(result):f}"


def significant(value: float, digits: int = 4) -> str:
    """`value` to `digits` significant figures, or to the unit where it has more, without an exponent."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    return rounded(value, max(0, digits - 1 - math.floor(math.log10(abs(value)))))
