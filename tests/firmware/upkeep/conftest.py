import pytest

from tests.appliance import Lab


@pytest.fixture
def stick(api, tmp_path):
    folder = tmp_path / "stick"
    folder.mkdir()
    api("PATCH", "/settings", {"backup": {"enabled": True, "folder": str(folder), "keep": 2}})
    return folder


@pytest.fixture
def other_lab(lab, tmp_path):
    """Makes a second appliance on the records that are in a folder, if there are any."""
    labs = []

    def make(name):
        labs.append(Lab(tmp_path / name))
        return labs[-1], labs[-1].client("administrator")

    yield make
    for each in labs:
        each.close()
