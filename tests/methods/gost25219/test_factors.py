import pytest
from msgspec.structs import replace

from methods import registry
from methods.errors import InputError
from methods.standard import PlannedRun, StoredCalibration
from tests.methods.gost25219.fractions import ESTERS, FREE, Bench, assert_true, on_a_line
from tests.methods.outcomes import failed, failure, notes


def planned(method, calibrated, names="x", **settings):
    standard = registry.standard(f"gost25219-{method}")
    samples = [PlannedRun("sample", {"name": name}) for name in names]
    return standard.sequence(registry.parse_settings(standard, settings), samples, calibrated)


def chart_mixture(bench, name, c6_height_mm):
    peaks = [{"acid": "C6", "height_mm": c6_height_mm, "width_mm": 2}, {"acid": "C7", "height_mm": 100, "width_mm": 2}]
    return bench.add("calibration", {"name": name, "masses_g": {"C6": 1, "C7": 1}, "peaks": peaks})


def test_measured_factors_recover_a_response_that_no_formula_gives():
    odd = {5: 1.5, 6: 1.1, 7: 1.0, 8: 1.2, 9: 0.8, 10: 1.0}
    result = Bench("a", factor=odd.get).mixtures(FREE).sample(FREE).analyze()
    assert_true(result.samples[0], FREE)
    factors = [float(row[2]) for row in result.calibration.tables[0].rows]
    assert factors == pytest.approx([1.5, 1.1, 1.0, 1.2, 0.8], abs=0.003)


def test_a_mixtures_runs_are_averaged_before_the_mixtures_are():
    bench = Bench("a")
    for name, height_mm in [("1", 100), ("1", 100), ("1", 100), ("2", 50)]:
        chart_mixture(bench, name, height_mm)
    result = bench.analyze()
    assert result.calibration.tables[0].rows[0][:3] == ["C6", "2", "1.5000"]
    assert result.passed
    assert all(words in notes(result) for words in ("fewer than five mixtures", "fewer than four times", "33.3 %"))


@pytest.mark.parametrize(("share", "failures"), [(0.95, set()), (0.93, {"factor_spread"})])
def test_each_factor_of_method_b_lies_within_5_pct_of_its_mean(share, failures):
    result = Bench("b").mixtures(ESTERS, count=4).mixture(ESTERS, "Odd", injected={12: share * ESTERS[12]}).analyze()
    assert failed(result) == failures
    assert all("C12 in Odd" in check.message for check in result.checks if not check.passed)


def test_the_line_corrects_the_means_and_fills_the_gaps():
    bench = Bench("b", factor=on_a_line).mixtures({carbon: ESTERS[carbon] for carbon in (10, 11, 13, 14, 16)})
    result = bench.sample(ESTERS).analyze()
    assert_true(result.samples[0], ESTERS)
    assert result.calibration.plots[1].title == "The M/K line"
    without = bench.analyze(factor_line=False)
    assert (failed(without), without.samples[0].quantities) == ({"factor"}, [])
    assert "2.3.3.5" in without.departures[0]


def test_a_line_that_moves_a_factor_far_earns_a_note():
    bench = Bench("b", factor=lambda carbon: 1.15 if carbon == 13 else 1.0).mixtures(ESTERS).sample(ESTERS)
    assert "moves the factor of C13" in notes(bench.analyze())
    assert_true(bench.analyze(factor_line=False).samples[0], ESTERS)


def test_the_theoretical_factors_follow_the_formula():
    # Butyric acid is 88.11 and heptanoic 130.19: K = 88.11 · 6 / (130.19 · 3) = 1.3536.
    values = Bench("a").chart({"C4": 100, "C7": 100}).analyze().samples[0].values
    assert values["C4"] / values["C7"] == pytest.approx(1.3536, abs=1e-4)


@pytest.mark.parametrize(("column", "c6", "c26"), [("auto", 1.94, 1.25), ("integrator", 1.76, 1.26)])
def test_either_column_of_appendix_2_is_used(column, c6, c26):
    values = Bench("b").chart({"C6": 10, "C16": 10, "C26": 10}).analyze(appendix_column=column).samples[0].values
    assert (values["C6"] / values["C16"], values["C26"] / values["C16"]) == pytest.approx((c6, c26))


@pytest.mark.parametrize(("method", "key", "other"), [("a", "C3", "C7"), ("a", "C12", "C7"), ("b", "C27", "C16")])
def test_an_acid_without_a_factor_needs_a_typed_one_unless_it_is_a_trace(method, key, other):
    bench = Bench(method).chart({key: 10, other: 80}).chart({key: 0.1, other: 100}, "Trace")
    result = bench.analyze()
    assert key in failure(result, "factor").message
    assert [sample.values for sample in result.samples] == [{}, {key: 0, other: 100}]
    assert bench.analyze(typed_factors={key: 2}).samples[0].values == pytest.approx({key: 20, other: 80})


def test_the_reference_goes_by_the_fraction_and_must_be_in_the_mixtures():
    bench = chart_mixture(Bench("a"), "1", 50)
    assert "The reference acid is C6." in bench.analyze(fraction="C5-C6").conditions
    assert "The reference acid is C7." in bench.analyze(fraction="C9-C10").conditions
    with pytest.raises(InputError, match="lacks the reference acid, C8"):
        bench.analyze(reference="C8")


def test_factors_lapse_after_a_quarter_and_serve_only_their_own_method():
    assert registry.standard("gost25219-a").calibration_days == registry.standard("gost25219-b").calibration_days == 91
    made = chart_mixture(Bench("a"), "1", 50).analyze().calibration
    for method, calibration in [("b", made), ("a", replace(made, data={**made.data, "version": 2}))]:
        with pytest.raises(InputError, match="another method or a newer version"):
            Bench(method).chart({"C7": 1}).analyze(StoredCalibration("K-1", calibration))


@pytest.mark.parametrize(
    ("method", "settings", "words"),
    [
        ("a", {"factors": "tabulated"}, "tabulated"),
        ("b", {"factors": "theoretical"}, "theoretical"),
        ("a", {"retention_min": {"C16": 3}}, "C16.*C3 to C15"),
        ("a", {"retention_min": {"C5": 3, "C6": 3}}, "claim one peak"),
        ("a", {"retention_min": {"C5": 4, "C6": 6, "C7": 6.1, "C8": 10}}, "C6 at 6 min and C7"),
        ("b", {"reference": "C5"}, "C6 to C28"),
        ("b", {"typed_factors": {"C27": 0}}, "C27"),
    ],
)
def test_bad_settings_are_refused(method, settings, words):
    with pytest.raises(InputError, match=words):
        Bench(method).analyze(**settings)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"masses_g": {"C6": 0, "C7": 1}}, "C6"),
        ({"masses_g": {"C7": 1}}, "too few"),
        ({"masses_g": {"C7": 1, "С7": 1}}, "twice"),
        ({"masses_g": {"C7": 1, "oleic": 1}}, "oleic"),
        ({"masses_g": {"C6": 1, "C7": 1}, "peaks": [{"acid": "C6", "height_mm": -1, "width_mm": 1}]}, "height_mm"),
    ],
)
def test_bad_fields_are_refused(fields, words):
    with pytest.raises(InputError, match=words):
        Bench("a").add("calibration", fields)


def test_the_sequence_has_the_mixtures_or_a_marker_and_each_sample_twice():
    def roles(*args, **settings):
        return "".join(run.role[0] for run in planned(*args, **settings))

    assert roles("a", False) == "c" * 20 + "ss"
    assert roles("b", False) == "c" * 5 + "ss"
    assert roles("b", True, "xxy") == "ssss"
    assert roles("a", False, factors="theoretical") == "mss"
    assert roles("a", False, factors="theoretical", retention_min={"C7": 8}) == "ss"
    markers = [planned("b", False, factors="tabulated", fraction=each)[0].fields for each in ("C10-C13", "C17-C20")]
    assert markers == [{"name": "x", "added": 12}, {"name": "x", "added": 16}]
    assert list(planned("b", False, fraction="C17-C20")[0].fields["masses_g"]) == ["C16", "C17", "C18", "C19", "C20"]
