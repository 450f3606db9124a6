import math

import pytest

from methods import registry
from methods.comparison import compare
from methods.control_chart import control_chart
from methods.errors import InputError

STEADY = [9.9, 10.1] * 10


@pytest.mark.parametrize(
    ("values", "broken"),
    [
        ([0.5, -3, 3], []),
        ([0.5, -3.1], [(1, "beyond_3_sigma")]),
        ([2.1, 0, 2.1], [(2, "two_of_three")]),
        ([2.1, 0, -2.1], []),
        ([2.1, 2.1, 0], [(1, "two_of_three")]),
        ([-1.1, -1.2, 0.5, -1.1, -1.3], [(4, "four_of_five")]),
        ([0.2, 0.1] * 4, [(7, "eight_on_one_side")]),
        ([0.2, 0.1, 0.2, 0, 0.2, 0.1, 0.2, 0.1], []),
        ([0.9, 0.5, 0.1, -0.1, -0.5, -0.9], [(5, "trend")]),
        ([0.9, 0.5, 0.5, -0.1, -0.5, -0.9], []),
    ],
)
def test_run_rules(values, broken):
    chart = control_chart([10 + each for each in values], accepted=10, reproducibility=2.77)
    assert [(violation.index, violation.rule) for violation in chart.violations] == broken
    assert chart.in_control == all(index < len(values) - 1 for index, _ in broken)


def test_twenty_results_fix_the_limits_by_their_moving_range():
    chart = control_chart([*STEADY, 11, 5], accepted=10.3, reproducibility=1.91)
    # The textbook factor for a chart of individuals is 2.66 mean moving ranges.
    assert chart.control_limits == pytest.approx((10 - 2.66 * 0.2, 10 + 2.66 * 0.2), abs=0.001)
    assert (chart.basis, [violation.index for violation in chart.violations]) == ("established", [20, 21])
    drawn = {series.label: series for series in chart.plot("Reference oil", "%").series}
    assert (drawn["Out of control"].y, drawn["Accepted value"].y) == ([11, 5], [10.3, 10.3])


@pytest.mark.parametrize(
    ("values", "reproducibility", "basis"),
    [
        ([], None, "none"),
        ([], 2, "none"),
        (STEADY[:4], None, "none"),
        ([10] * 30, None, "none"),
        (STEADY[:5], None, "provisional"),
        ([10] * 30, 2, "reproducibility"),
    ],
)
def test_few_or_equal_results_give_no_limits_of_their_own(values, reproducibility, basis):
    chart = control_chart(values, reproducibility=reproducibility)
    assert (chart.basis, chart.sigma is None, chart.in_control) == (basis, basis == "none", True)


def test_a_chart_refuses_what_is_not_a_number():
    with pytest.raises(InputError, match="finite"):
        control_chart([1, math.nan])


@pytest.mark.parametrize(
    ("half_gap", "basis", "limit", "agree"),
    [
        (0.21, "repeatability", 0.43, True),
        (0.22, "repeatability", 0.43, False),
        (0.95, "reproducibility", 1.91, True),
        (0.96, "reproducibility", 1.91, False),
    ],
)
def test_two_results_are_compared_at_their_mean(half_gap, basis, limit, agree):
    result = compare(registry.standard("d6417"), "volatility_pct", 10 + half_gap, 10 - half_gap, basis)
    assert (round(result.limit, 2), result.agree) == (limit, agree)


@pytest.mark.parametrize(("key", "first"), [("t50_c", 400), ("volatility_pct", -1), ("volatility_pct", math.inf)])
def test_a_comparison_needs_a_precision_and_real_results(key, first):
    with pytest.raises(InputError):
        compare(registry.standard("d6417"), key, first, 10)
