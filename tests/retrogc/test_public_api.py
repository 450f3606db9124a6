import subprocess
import sys
from pathlib import Path

import pytest

import retrogc
from tests.firmware.files.samples import PEAK_AREA, TRACE
from tests.shared import SHARED, needs_shared


def test_every_public_name_is_there_and_no_other():
    assert all(callable(getattr(retrogc, name)) for name in retrogc.__all__)
    assert not hasattr(retrogc, "read_batch")


def test_the_manual_has_every_public_name():
    manual = (Path(__file__).parents[2] / "docs/files.md").read_text("utf-8").partition("## Python")[2]
    assert [name for name in retrogc.__all__ if f"`{name}`" not in manual and f"`{name}(" not in manual] == []


def test_write_read_and_integrate(tmp_path):
    retrogc.write_trace(tmp_path / "a.cdf", TRACE)
    peaks = retrogc.integrate(retrogc.read_trace(tmp_path / "a.cdf"))
    assert max(peak.area for peak in peaks) == pytest.approx(PEAK_AREA, rel=5e-3)
    with pytest.raises(retrogc.InputError, match="must end in"):
        retrogc.write_trace(tmp_path / "a.txt", TRACE)


@needs_shared
def test_analyze_takes_a_batch_file():
    result = retrogc.analyze(SHARED / "cases/d6417-typical/batch.toml")
    assert [sample.name for sample in result.samples] == ["Oil 1", "Oil 2", "Oil 3"]


def test_importing_the_package_loads_no_numpy():
    subprocess.run([sys.executable, "-c", "import sys, retrogc; sys.exit('numpy' in sys.modules)"], check=True)
