"""Each standard's printed tables and formulas beside what the software calculates."""

import math
import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from importlib import resources
from typing import Any, NamedTuple

import numpy as np

from methods import registry
from methods.analysis import analyze
from methods.standard import Batch, Run
from methods.standards.d5599.compounds import OXYGENATES, duplicate_limit
from methods.standards.d6417.alkanes import boiling_point
from methods.text import say
from methods.trace import Trace
from retrogc.validation.model import Comparison

_MOST_LISTED = 5
_ROUNDING = 1e-9


class _Figure(NamedTuple):
    place: str
    """Signs, keys and numbers only."""
    printed: float
    calculated: float | None


class _Table(NamedTuple):
    id: str
    title: str
    tolerance: float
    figures: Callable[[], Iterator[_Figure]]


def compare_tables(method_key: str) -> list[Comparison]:
    return [_compare(table) for table in _TABLES[method_key]]


def _compare(table: _Table) -> Comparison:
    try:
        figures = [figure for figure in table.figures() if not math.isnan(figure.printed)]
        wrong = [_mismatch(table, figure) for figure in figures if _difference(figure) > table.tolerance + _ROUNDING]
    except Exception as error:  # Finding a broken calculation is the job, however it is broken.
        figures, cause = [], str(error) or repr(error)
        wrong = [say("{table} could not be calculated: {cause}", table=table.title, cause=cause)]
    largest = max(map(_difference, figures), default=math.inf)
    return Comparison(
        id=table.id,
        title=table.title,
        figures=len(figures),
        largest_difference=largest if math.isfinite(largest) else None,
        tolerance=table.tolerance,
        mismatches=wrong[:_MOST_LISTED],
        passed=not wrong,
    )


def _difference(figure: _Figure) -> float:
    if figure.calculated is None or math.isnan(figure.calculated):
        return math.inf
    return abs(figure.calculated - figure.printed)


def _mismatch(table: _Table, figure: _Figure) -> str:
    calculated = "–" if figure.calculated is None else f"{figure.calculated:.6g}"
    return say(
        "{table}, at {text}: the standard has {printed:.6g}, but the software gives {value}.",
        table=table.title,
        text=figure.place,
        printed=figure.printed,
        value=calculated,
    )


@cache
def _printed() -> dict[str, Any]:
    return tomllib.loads(resources.files(__package__).joinpath("printed.toml").read_text(encoding="utf-8"))


def _values(method_key: str, settings: Mapping[str, Any], trace: Trace | None, **fields: Any) -> dict[str, float]:
    """The results of a batch of one sample."""
    standard = registry.standard(method_key)
    run = Run("#1", "sample", registry.parse_fields(standard, "sample", {"name": "#1", **fields}), trace)
    return analyze(Batch(method_key, registry.parse_settings(standard, settings), [run])).samples[0].values


def _precision(method_key: str, key: str, level: float, printed: Sequence[float]) -> Iterator[_Figure]:
    calculated = registry.standard(method_key).precision(key, level) or (None, None)
    for sign, one_printed, one_calculated in zip("rR", printed, calculated, strict=True):
        yield _Figure(f"{sign}, {key}, {level:g} %", one_printed, one_calculated)


def _boiling_points() -> Iterator[_Figure]:
    table = _printed()["d6417"]["table_1"]
    rows = zip(table["celsius"], table["fahrenheit"], strict=True)
    for carbon, (celsius, fahrenheit) in enumerate(rows, table["first_carbon"]):
        yield _Figure(f"C{carbon}, °C", celsius, boiling_point(carbon, "C"))
        yield _Figure(f"C{carbon}, °F", fahrenheit, boiling_point(carbon, "F"))


def _table_3() -> tuple[list[float], list[float]]:
    """Minutes and °C."""
    boiling, table = _printed()["d6417"]["table_1"], _printed()["d6417"]["table_3"]
    return table["minutes"], [boiling["celsius"][carbon - boiling["first_carbon"]] for carbon in table["carbons"]]


def _level_oil(cut_c: float) -> dict[str, float]:
    """An oil that elutes evenly from 4 to 24 min has 5 % of its area in each minute, so Table 3 gives its results."""
    table = _printed()["d6417"]["table_3"]
    times_min = {f"C{carbon}": time for carbon, time in zip(table["carbons"], table["minutes"], strict=True)}
    time_min = (np.arange(9000) + 0.5) / 300
    trace = Trace(2.0 + 50.0 * ((time_min > 4) & (time_min < 24)), 0.1, 0.2)
    return _values("d6417", {"subtract_blank": False, "retention_min": times_min, "cut_temperature": cut_c}, trace)


def _volatilities() -> Iterator[_Figure]:
    minutes, celsius = _table_3()
    for cut_c in (235, 254, 271, 287, 302, 316, 344, 369, 371):
        cut_min = float(np.interp(cut_c, celsius, minutes))
        yield _Figure(f"{cut_c} °C", 5 * (cut_min - 4), _level_oil(cut_c).get("volatility_pct"))


def _distribution() -> Iterator[_Figure]:
    values = _level_oil(371)
    for key, percent in {"ibp_c": 0.5, **{f"t{each}_c": each for each in range(5, 100, 5)}, "fbp_c": 99.5}.items():
        yield _Figure(f"{percent} %", float(np.interp(4 + percent / 5, *_table_3())), values.get(key))


def _oil_precision() -> Iterator[_Figure]:
    table = _printed()["d6417"]["table_4"]
    for level, *printed in zip(table["levels"], table["repeatability"], table["reproducibility"], strict=True):
        yield from _precision("d6417", "volatility_pct", level, printed)


def _oxygen_contents() -> Iterator[_Figure]:
    for key, molar_mass in _printed()["d5599"]["molar_mass"].items():
        yield _Figure(key, 100 * 16.0 / molar_mass, 100 * OXYGENATES[key].oxygen_share)


def _oxygenate_precision() -> Iterator[_Figure]:
    table = _printed()["d5599"]["table_3"]
    for key in table["repeatability"]:
        columns = table["levels"], table["repeatability"][key], table["reproducibility"][key]
        for level, *printed in zip(*columns, strict=True):
            yield from _precision("d5599", key, level, printed)


def _duplicate_limits() -> Iterator[_Figure]:
    for key, low, high, constant, share in _printed()["d5599"]["duplicates"]["rows"]:
        for level in (low, (low + high) / 2, high):
            yield _Figure(f"{key}, {level:g} %", constant + share * level, duplicate_limit(key, level))


def _acid_precision(method_key: str) -> Iterator[_Figure]:
    """On both sides of each boundary."""
    for over, up_to, *printed in _printed()[method_key]["precision"]:
        for level in (over + 0.1, up_to):
            yield from _precision(method_key, "C10", level, printed)


def _equal_peaks(method_key: str, factors: Mapping[int, float], /, **settings: Any) -> Iterator[_Figure]:
    """Where every peak has the same area, each acid's share is that of its factor."""
    peaks = [{"acid": f"C{carbon}", "height_mm": 100.0, "width_mm": 2.0} for carbon in factors]
    values = _values(method_key, settings, None, peaks=peaks)
    for carbon, factor in factors.items():
        yield _Figure(f"C{carbon}", 100 * factor / sum(factors.values()), values.get(f"C{carbon}"))


def _theoretical_factors() -> Iterator[_Figure]:
    factors = {carbon: (12.011 * carbon + 1.008 * 2 * carbon + 15.999 * 2) / (carbon - 1) for carbon in range(4, 12)}
    return _equal_peaks("gost25219-a", factors, factors="theoretical", reference="C7")


def _tabulated_factors() -> Iterator[_Figure]:
    table = _printed()["gost25219-b"]["appendix_2"]
    for column in ("integrator", "by_hand"):
        factors = dict(enumerate(table[column], table["first_carbon"]))
        yield from _equal_peaks("gost25219-b", factors, factors="tabulated", appendix_column=column)


_TABLES = {
    "d6417": [
        _Table("table_1", say("Table 1, boiling points"), 0, _boiling_points),
        _Table("table_3", say("Table 3, volatility of an evenly eluting oil"), 0.01, _volatilities),
        _Table("distribution", say("Table 3, boiling distribution of the same oil"), 0.05, _distribution),
        _Table("table_4", say("Table 4, precision"), 0.005, _oil_precision),
    ],
    "d5599": [
        _Table("table_2", say("Table 2, oxygen content"), 0, _oxygen_contents),
        _Table("table_3", say("Table 3, precision"), 0.01, _oxygenate_precision),
        _Table("duplicates", say("Limits for duplicates (13.1.1.4)"), 0, _duplicate_limits),
    ],
    "gost25219-a": [
        _Table("factors", say("Theoretical factors and normalisation (1.3.3.4, 1.3.4)"), 0.005, _theoretical_factors),
        _Table("table_1", say("Table 1, precision"), 0, partial(_acid_precision, "gost25219-a")),
    ],
    "gost25219-b": [
        _Table("factors", say("Appendix 2 and normalisation (2.4)"), 0, _tabulated_factors),
        _Table("table_2", say("Table 2, precision"), 0, partial(_acid_precision, "gost25219-b")),
    ],
}
