import pytest

from firmware.files.model import ReadOptions
from firmware.files.traces import read_trace_file


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a file whose name says nothing of its format."""

    def read(content, **options):
        path = tmp_path / "upload"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_trace_file(path, ReadOptions(**options), name="run.dat")

    return read
