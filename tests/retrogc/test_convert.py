import numpy as np
import pytest
from scipy.io import netcdf_file

from tests.firmware.files.samples import PEAK_AREA, SIGNAL, TIME_S, table
from tests.retrogc.test_acceptance import call


@pytest.fixture
def source(tmp_path):
    path = tmp_path / "in.csv"
    path.write_text(table("Время, с;Сигнал, мВ", "{s:.1f};{y:.4f}", comma=True), "cp1251")
    return path


def test_through_andi_and_back_to_csv(source, tmp_path):
    assert call("convert", source, tmp_path / "a.CDF").returncode == 0
    with netcdf_file(tmp_path / "a.CDF", mmap=False) as andi:
        assert andi.variables["peak_area"].data.max() == pytest.approx(PEAK_AREA, rel=5e-3)
    assert call("convert", tmp_path / "a.CDF", tmp_path / "b.csv").returncode == 0
    header, *rows = (tmp_path / "b.csv").read_text().splitlines()
    assert header == "time_min,signal_mV"
    np.testing.assert_allclose(np.loadtxt(rows, delimiter=",").T, [TIME_S / 60, SIGNAL], rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize(
    ("out", "said"), [("a.txt", ".csv or .cdf"), ("in.csv", "being read"), ("no/a.csv", "no/a.csv")]
)
def test_a_bad_destination_is_refused_and_the_source_is_kept(source, tmp_path, out, said):
    before = source.read_bytes()
    done = call("convert", source, tmp_path / out)
    assert (done.returncode, source.read_bytes()) == (2, before)
    assert said in done.stderr
    assert list(tmp_path.iterdir()) == [source]
