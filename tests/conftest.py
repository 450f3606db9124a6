import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """An appliance on a simulated chromatograph: see tests/appliance.py."""
    from tests.appliance import Lab

    monkeypatch.setattr("firmware.records.accounts.SCRYPT_COST", (16, 8, 1))
    lab = Lab(tmp_path / "data")
    yield lab
    lab.close()


@pytest.fixture
def api(lab):
    """An administrator's client for `lab`."""
    return lab.client("administrator")
