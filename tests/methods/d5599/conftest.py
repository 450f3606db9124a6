import msgspec
import pytest

from methods.results import Calibration
from methods.standard import StoredCalibration
from tests.methods.d5599.gasolines import DME, TABLE_2, Bench


@pytest.fixture(scope="package")
def stored():
    """All thirteen oxygenates, calibrated once and passed through JSON as the store does."""
    result = Bench(1).standards(*(key for key in TABLE_2 if key != DME)).analyze()
    assert result.passed
    return StoredCalibration("K-1", msgspec.json.decode(msgspec.json.encode(result.calibration), type=Calibration))
