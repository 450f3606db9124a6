import pytest

from tests.appliance import Lab


@pytest.fixture
def listening(tmp_path, monkeypatch):
    """An appliance beside a GC that runs its own oven, and an administrator's client for it."""
    monkeypatch.setattr("firmware.records.accounts.SCRYPT_COST", (16, 8, 1))
    lab = Lab(tmp_path / "listening", listen=True)
    yield lab, lab.client("administrator")
    lab.close()
