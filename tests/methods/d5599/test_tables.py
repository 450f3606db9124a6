"""The standard's own tables, as printed in GOST R 54282."""

import pytest

from methods.standards.d5599.compounds import duplicate_limit, precision

LEVELS = (0.2, 0.5, 1, 2, 3, 4, 5, 6, 10, 12, 14, 16, 20)
# Table 3 in hundredths of a per cent, from the lowest level up: repeatability, then reproducibility.
TABLE_3 = {
    "methanol": ("3 5 7 10 12 13 15 17 22 24", "6 14 25 45 64 82 100 117 181 212"),
    "ethanol": ("1 2 3 6 8 11 13 16 25 29", "7 16 27 47 65 82 98 113 170 197"),
    "isopropanol": ("2 3 4 6 7 8 9 10 14 15", "6 13 21 35 47 59 69 79 115 132"),
    "tert-butanol": ("2 3 5 8 10 12 14 16 22 25", "5 11 20 28 48 61 72 84 126 146"),
    "n-propanol": ("2 3 4 5 6 6 7 7 9 9", "4 9 17 31 45 58 70 82 129 151"),
    "mtbe": ("2 3 5 7 9 11 13 14 19 21 23 25 28", "2 5 10 19 28 37 46 55 89 106 123 139 172"),
    "sec-butanol": ("1 2 3 4 5 6 7 8 10 11", "5 10 17 28 38 47 55 63 91 104"),
    "dipe": ("2 3 5 8 10 12 14 16 22 25 28 30 35", "5 10 16 26 35 43 50 57 82 93 104 115 134"),
    "isobutanol": ("1 2 3 5 7 9 11 12 18 21", "5 11 19 34 47 60 72 84 128 149"),
    "etbe": ("1 1 4 7 10 13 16 19 29 34 39 43 53", "7 14 25 43 60 75 89 103 154 178 201 223 266"),
    "tert-pentanol": ("3 4 5 7 8 9 10 10 13 14", "7 12 18 26 33 39 44 48 64 71"),
    "n-butanol": ("3 4 6 8 10 11 13 14 17 19", "14 18 22 27 31 33 36 38 44 46"),
    "tame": ("2 3 4 6 8 9 10 11 15 17 18 20 23", "8 15 24 39 51 62 73 83 117 133 148 163 190"),
    "total_oxygen": ("- - 3 6 8 11 13", "- - 13 23 32 41 49"),
}


def test_the_formulas_give_table_3_but_for_its_misprints():
    off = {
        (key, which, level)
        for key, rows in TABLE_3.items()
        for which, row in enumerate(rows)
        for level, printed in zip(LEVELS, row.split(), strict=False)
        if printed != "-" and abs(precision(key, level)[which] - int(printed) / 100) > 0.01
    }
    isopropanol = {("isopropanol", 1, level) for level in (3, 4, 5, 6, 10, 12)}
    assert off == {("etbe", 0, 0.5), ("tert-butanol", 1, 2), *isopropanol}


def test_there_is_no_precision_below_the_range_or_for_uncalibrated_peaks():
    assert precision("mtbe", 0.09) is None
    assert precision("uncalibrated_as_mtbe", 5) is None


@pytest.mark.parametrize(
    ("key", "mean_pct", "limit_pct"),
    [
        ("methanol", 0.2, 0.0186),
        ("methanol", 1, 0.053),
        ("methanol", 12, 0.636),
        ("ethanol", 1, 0.053),
        ("ethanol", 12, 0.636),
        ("mtbe", 0.2, 0.0748),
        ("mtbe", 20, 0.649),
        ("dipe", 1, 0.048),
        ("dipe", 20, 0.96),
        ("etbe", 1, 0.074),
        ("etbe", 20, 1.48),
        ("tame", 1, 0.06),
        ("tame", 20, 1.2),
        ("methanol", 0.19, None),
        ("ethanol", 0.99, None),
        ("ethanol", 12.01, None),
        ("mtbe", 20.01, None),
        ("isobutanol", 5, None),
    ],
)
def test_the_duplicate_limits_of_13_1_1_4(key, mean_pct, limit_pct):
    assert duplicate_limit(key, mean_pct) == pytest.approx(limit_pct)
