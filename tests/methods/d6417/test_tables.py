"""The standard's own tables."""

import csv

import pytest

from methods import registry
from methods.analysis import analyze
from methods.standards.d6417.alkanes import Scale, boiling_point
from tests.methods.d6417.synthetic import TABLE_3, Instrument, batch_of
from tests.shared import SHARED, needs_shared

# fmt: off
TABLE_3_F = [
    97, 156, 209, 258, 303, 345, 385, 421, 456, 488, 519, 548, 576, 601, 651, 696, 736, 774, 808, 840, 870, 898, 925,
    948, 972, 993, 1013, 1033, 1051, 1067, 1083, 1098, 1112, 1126, 1139, 1152,
]
TABLE_4 = [
    (2, 0.19, 0.85), (3, 0.23, 1.05), (4, 0.27, 1.21), (5, 0.30, 1.35), (6, 0.33, 1.48), (7, 0.36, 1.60),
    (8, 0.38, 1.71), (9, 0.41, 1.81), (10, 0.43, 1.91), (11, 0.45, 2.00), (12, 0.47, 2.09), (13, 0.49, 2.18),
    (14, 0.51, 2.26), (15, 0.52, 2.34), (16, 0.54, 2.41), (17, 0.56, 2.49), (18, 0.57, 2.56), (19, 0.59, 2.63),
]
# fmt: on


@needs_shared
def test_table_1_is_reproduced():
    with (SHARED / "standards" / "n-alkane-boiling-points.csv").open() as file:
        rows = [[int(cell) for cell in row.values()] for row in csv.DictReader(file)]
    assert rows == [[carbon, boiling_point(carbon, "C"), boiling_point(carbon, "F")] for carbon in range(2, 101)]


def test_table_1_has_no_misprint_and_its_columns_agree():
    assert (boiling_point(41), boiling_point(55)) == (528, 596)
    for carbon in range(3, 101):
        assert boiling_point(carbon) > boiling_point(carbon - 1)
        # C21 is printed as 356 °C and 675 °F, which is further apart than rounding alone can put them.
        assert boiling_point(carbon, "F") == pytest.approx(boiling_point(carbon) * 1.8 + 32, abs=2.3)


def test_fahrenheit_is_tabulated_and_not_converted():
    assert (boiling_point(7, "C"), boiling_point(7, "F")) == (98, 209)


def test_table_3_is_reproduced_from_a_chromatogram():
    gc = Instrument(solvent=0, rate_hz=20)
    signal = sum(gc.peak(minutes, 1000, sigma_min=0.006 + minutes / 1000) for _, minutes, _ in TABLE_3)
    ladder = "calibration", {"carbons": [carbon for carbon, _, _ in TABLE_3]}, gc.trace(signal)
    rows = analyze(batch_of(ladder, solvent_end_min=0)).calibration.tables[0].rows
    assert [(name, round(float(minutes), 2), int(c), int(f)) for name, minutes, c, f, *_ in rows] == [
        (f"C{carbon}", minutes, c, f) for (carbon, minutes, c), f in zip(TABLE_3, TABLE_3_F, strict=True)
    ]


def test_the_cut_is_interpolated_between_its_neighbours():
    times = {carbon: minutes for carbon, minutes, _ in TABLE_3}
    assert Scale(times, "C").time_min(371) == pytest.approx(13.58 + (15.12 - 13.58) * 2 / 22)
    assert Scale(times, "F").time_min(700) == pytest.approx(13.58 + (15.12 - 13.58) * 4 / 40)


@pytest.mark.parametrize(("level", "r", "big_r"), TABLE_4)
def test_table_4_is_reproduced(level, r, big_r):
    assert [round(each, 2) for each in registry.standard("d6417").precision("volatility_pct", level)] == [r, big_r]


def test_the_preset_is_table_2():
    program = registry.preset("d6417").program
    assert program.corners() == [(0, 50), (33 * 60, 380), (45 * 60, 380)]
    assert (program.equilibrate_min, program.slice_hz) == (2, 5)
