import struct

import numpy as np
import pytest

from firmware.journal.imported import write_journal
from firmware.journal.model import Header
from methods.errors import InputError
from methods.trace import Trace
from tests.firmware.files.compound import gcd
from tests.firmware.files.samples import SIGNAL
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


@needs_shared
def test_a_header_that_leaves_out_its_last_block_gives_no_256_false_points(read):
    data = next(path for path in CH_FILES if "179" in path.name).read_bytes()
    shorter = data[:0x108] + (9).to_bytes(4) + data[0x10C:]
    assert np.array_equal(read(shorter).trace.signal, read(data).trace.signal)


def version_181(counts, rate=(1000, 5000), step_ms=200):
    """Each point as an escape and its 48-bit value, then the closing zero."""
    header = bytearray(0x1800)
    header[:4] = b"\x03181"
    header[0x146:0x14D] = b"\x03" + "181".encode("utf-16-le")
    struct.pack_into(">I", header, 0x108, 13)
    struct.pack_into(">ff", header, 0x11A, 0, step_ms * (len(counts) - 1))
    struct.pack_into(">HH", header, 0x101A, *rate)
    struct.pack_into(">d", header, 0x127C, 0.5)
    return bytes(header) + b"".join(b"\x7f\xff" + count.to_bytes(6, signed=True) for count in counts) + bytes(2)


@pytest.mark.parametrize(("rate", "step_ms"), [((1000, 5000), 200), ((0, 0), 200), ((3, 50), 60)])
def test_version_181_at_the_rate_that_it_states_or_a_usual_one(read, rate, step_ms):
    data = version_181(range(-100, 700_000, 1000), rate, step_ms)
    trace = read(data).trace
    assert (trace.signal.tolist(), trace.step_s) == (list(range(-50, 350_000, 500)), pytest.approx(step_ms / 1000))
    with pytest.raises(InputError, match="truncated"):
        read(data[:-802])


def test_version_8_cut_between_two_records_is_not_stretched(read):
    data = bytearray(version_8(4, 0.5)[:1024] + struct.pack(">BB25h", 0x10, 25, *range(25)) * 40)
    struct.pack_into(">ii", data, 0x11A, 0, 999 * 200)
    assert read(bytes(data)).trace.step_s == 0.2
    with pytest.raises(InputError, match="truncated"):
        read(bytes(data[: -52 * 7]))


def test_a_gcd_gives_each_detector_with_its_first_reading_one_step_in(read):
    data = gcd(SIGNAL, 2 * SIGNAL)
    first, second = read(data), read(data, channel="ch2").trace
    assert (first.format, first.trace.start_s, first.trace.step_s, first.trace.unit) == ("Shimadzu", 0, 0.2, "µV")
    assert np.array_equal(first.trace.signal[1:], SIGNAL)
    assert np.array_equal(second.signal[1:], 2 * SIGNAL)
    assert "several channels (1 Ch1, 2 Ch2)" in first.notes[0]
    with pytest.raises(InputError, match="truncated"):
        read(data[: len(data) // 2])
