"""Other numbers for a ladder's peaks that are as likely as those on its list.

A landmark lays the list on the run, but does not show that the list is right. Nor can the spacing alone: a film twice
as thick moves the times almost as one more carbon does. So the spacing is weighed with what mixtures are made of.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from methods.standards.d6417.alkanes import HEAVIEST, LIGHTEST, typical_minutes
from methods.standards.d6417.landmarks import bends, costs
from methods.standards.d6417.settings import TABLE_3_FROM_C8

SLIPS = (-1, 1, -2, 2)
USUAL_MIXTURES = (
    (5, 6, 7, *TABLE_3_FROM_C8[:-1], *range(62, HEAVIEST + 1, 2)),
    (8, 9, 10, 12, 16, 20, 30, 40, 50, 52, 60),
)
"""Table 3's, and the example of 7.6."""
CONFIRMING_COST = 4.0
"""By so much an unusual list must bend less than its rivals, on the scale of χ²."""
STRAIGHTER_TIMES = 5.0
"""Only under the standard's own conditions are times this much nearer to Table 3's. Another film gives up to 2.5."""
LEAST_ZIGZAG = 0.25
"""In the logarithm of the slope. One carbon amiss in a gap of ten makes 0.35."""


def may_be_shifted(times_min: Mapping[int, float], listed: Sequence[int], of_method: Sequence[int] = ()) -> bool:
    """Whether the whole list may be a carbon or two off. A usual one stands unless the spacing belies it."""
    named, rt_min = list(times_min), list(times_min.values())
    spanned = [carbon for carbon in listed if named[0] <= carbon <= named[-1]]
    mixtures = (*USUAL_MIXTURES, sorted(of_method))
    usual = any(spanned == [each for each in mix if named[0] <= each <= named[-1]] for mix in mixtures)
    for slip in (each for each in SLIPS if named[0] + each >= LIGHTEST and named[-1] + each <= HEAVIEST):
        rival, rival_list = [carbon + slip for carbon in named], [carbon + slip for carbon in spanned]
        odd, rival_odd = _lone_odd(spanned), _lone_odd(rival_list)
        # Another film is far likelier than a mixture that nobody makes, however well the times fit that.
        if rival_odd > odd + 1:
            continue
        off, rival_off = _off_table_3(named, rt_min), _off_table_3(rival, rt_min)
        if STRAIGHTER_TIMES * rival_off < off:
            return True
        if rival_odd > odd or STRAIGHTER_TIMES * off < rival_off:
            continue
        if odd > 1 > rival_odd:
            return True
        likelier = usual or _unround(rival_list) > _unround(spanned) + 1
        if not likelier and costs(named, rt_min).sum() + CONFIRMING_COST > costs(rival, rt_min).sum():
            return True
    return False


def misfits(times_min: Mapping[int, float]) -> list[int]:
    """The alkanes whose peaks stand where another's would.

    A wrong number makes one gap too wide and the next too narrow. A hold or a second ramp bends the gaps one way only.
    """
    listed, rt_min = list(times_min), list(times_min.values())
    zigzag = np.abs(bends(listed, rt_min)).sum()
    gains: dict[int, float] = {}
    for place in range(2, len(listed) - 2):
        for other in range(listed[place - 1] + 1, listed[place + 1]):
            gain = zigzag - np.abs(bends([*listed[:place], other, *listed[place + 1 :]], rt_min)).sum()
            gains[listed[place]] = max(gains.get(listed[place], 0.0), gain)
    worst = max(gains, key=gains.__getitem__, default=0)
    if gains.get(worst, 0.0) <= LEAST_ZIGZAG:
        return []
    return [worst, *misfits({carbon: time_min for carbon, time_min in times_min.items() if carbon != worst})]


def _lone_odd(carbons: Sequence[int]) -> int:
    """Heavy alkanes come from a wax of polyethylene, which has only even ones."""
    return sum(carbon % 2 for carbon in carbons if carbon - 1 not in carbons and carbon + 1 not in carbons)


def _unround(carbons: Sequence[int]) -> int:
    """A mixture that goes up in fours has C24 and C28, and one that goes up in tens has C30 and C40."""
    thirds = zip(carbons, carbons[1:], carbons[2:], strict=False)
    return sum(own - before == after - own and own % (after - own) > 0 for before, own, after in thirds)


def _off_table_3(carbons: Sequence[int], rt_min: Sequence[float]) -> float:
    typical = typical_minutes(carbons)
    return float(np.std(rt_min - np.polyval(np.polyfit(typical, rt_min, 1), typical)))
