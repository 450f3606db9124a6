import pytest

from methods.curves import curve_plots, fit_curve
from methods.errors import InputError
from methods.rounding import rounded, significant

# The first data set of Anscombe (1973), for which he gives y = 3 + 0.5 x and r² = 0.667.
ANSCOMBE_X = [10, 8, 13, 9, 11, 14, 6, 4, 12, 7, 5]
ANSCOMBE_Y = [8.04, 6.95, 7.58, 8.81, 8.33, 9.96, 7.24, 4.26, 10.84, 4.82, 5.68]


def test_a_straight_line_matches_published_figures():
    curve = fit_curve("a", ANSCOMBE_X, ANSCOMBE_Y)
    assert (curve.intercept, curve.slope, curve.r_squared) == pytest.approx((3, 0.5, 0.667), abs=0.001)
    fitted, residuals = curve_plots(curve, "a", "x", "y")
    assert fitted.series[1].y == ANSCOMBE_Y
    assert residuals.series[1].y[0] == pytest.approx(0.04, abs=0.002)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
@pytest.mark.parametrize(("slope", "curvature"), [(2, -0.1), (2, 0), (2, 1e-14), (2, 0.3), (-0.5, 1)])
def test_a_quadratic_is_inverted_on_its_rising_branch_at_any_scale(slope, curvature, scale):
    levels = [1, 2, 4, 8]
    responses = [slope * x + curvature * x**2 for x in levels]
    curve = fit_curve("a", [x * scale for x in levels], responses, quadratic=True, through_origin=True)
    assert curve.rising
    assert curve.amount(slope * 3 + curvature * 9) == pytest.approx(3 * scale)


def test_there_is_no_amount_past_the_maximum_or_on_a_falling_line():
    curve = fit_curve("a", [1, 2, 12], [1.9, 3.6, 9.6], quadratic=True, through_origin=True)
    assert (curve.amount(10.1), curve.rising) == (None, False)
    assert fit_curve("a", [1, 2], [2, 1]).amount(1.5) is None


def test_weighting_by_the_square_gives_the_mean_factor():
    assert fit_curve("a", [1, 100], [3, 100], through_origin=True, weighting="1/x2").slope == pytest.approx(2)


@pytest.mark.parametrize("amounts", [[], [0, 0], [0, 2, 2]])
def test_repeats_and_blanks_are_not_levels(amounts):
    with pytest.raises(InputError, match="MTBE has too few levels"):
        fit_curve("MTBE", amounts, amounts, quadratic=True, through_origin=True)


@pytest.mark.parametrize(
    ("value", "decimals", "even", "up"),
    [
        ((2.6 + 2.7) / 2, 1, "2.6", "2.7"),
        (2.675, 2, "2.68", "2.68"),
        (-0.04, 1, "0.0", "0.0"),
        (370.5, 0, "370", "371"),
    ],
)
def test_a_half_rounds_as_it_would_on_paper(value, decimals, even, up):
    assert (rounded(value, decimals), rounded(value, decimals, half_up=True)) == (even, up)


def test_significant_figures_have_no_exponent():
    assert [significant(value) for value in (0, 0.000012346, 9.5, 1234567.8)] == ["0", "0.00001235", "9.500", "1234568"]
