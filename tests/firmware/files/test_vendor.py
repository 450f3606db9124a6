import struct

import numpy as np
import pytest

from firmware.journal.imported import write_journal
from firmware.journal.model import Header
from methods.errors import InputError
from methods.trace import Trace
from tests.shared import SHARED, needs_shared

CH_FILES = sorted(SHARED.glob("real/formats/*/*.ch"))


def version_8(kind, scale):
    """Five points at 2 Hz, as differences from the one before."""
    header = bytearray(1024)
    header[:17] = b"\x018\0\0\x0cGC DATA FILE"
    struct.pack_into(">I", header, 0x108, 3)
    struct.pack_into(">ii", header, 0x11A, 0, 2000)
    struct.pack_into(">i", header, 0x21E, kind)
    struct.pack_into(">dd", header, 0x27C, 0.0, scale)
    return bytes(header) + struct.pack(">BB5hH", 0x10, 5, 10, 5, 85, -80, -10, 0)


@pytest.mark.parametrize(("kind", "scale"), [(4, 0.5), (2, 1.33321110047553)])
def test_version_8_is_read_with_a_word_of_caution(read, kind, scale):
    file = read(version_8(kind, 0.5))
    np.testing.assert_allclose(file.trace.signal, np.array([10, 15, 100, 20, 10]) * scale)
    assert file.trace.step_s == 0.5
    assert "version 8" in file.notes[0]


@needs_shared
@pytest.mark.parametrize("path", CH_FILES, ids=lambda path: path.name)
@pytest.mark.parametrize("kept", [0.5, 0.99, 0.01])
def test_a_truncated_chemstation_file_is_not_stretched_over_the_run(read, path, kept):
    data = path.read_bytes()
    header = 0x1800 if data[0] == 3 else 0x400
    with pytest.raises(InputError, match="truncated"):
        read(data[: header + int((len(data) - header) * kept) // 8 * 8])


@needs_shared
def test_a_further_block_of_header_is_not_read_as_points(read):
    data = next(path for path in CH_FILES if "179" in path.name).read_bytes()
    longer = data[:0x1800] + (2048).to_bytes(4) + bytes(2044) + data[0x1800:]
    assert np.array_equal(read(longer).trace.signal, read(data).trace.signal)


@pytest.mark.parametrize(
    "content", [b"\x03179" + bytes(9000), b"\x0281", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600)], ids=len
)
def test_a_damaged_binary_is_refused(read, content):
    with pytest.raises(InputError, match=r"damaged|No chromatogram"):
        read(content)


def test_a_run_journal_is_read_with_its_warnings(read, tmp_path):

    header = Header(
        run_id="1",
        started_at="2026-01-02T03:04:05+00:00",
        start_s=0.1,
        step_s=0.2,
        unit="mV",
        software="1",
        simulated=True,
    )
    write_journal(tmp_path / "a.rgc", header, Trace(np.arange(4.0), 0.1, 0.2, "mV", np.array([0, 1, 1, 0], np.uint8)))
    file = read((tmp_path / "a.rgc").read_bytes())
    assert (file.trace.signal.tolist(), file.simulated, file.injected.year) == ([0, 1, 2, 3], True, 2026)
    assert file.notes == ["2 slices were clipped or not measured properly."]
