import json
import math
import struct
import zlib

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from firmware.journal import format as layout
from firmware.journal.encoder import Encoder
from firmware.journal.imported import write_journal
from firmware.journal.model import Ending, Header
from firmware.journal.reader import JournalTail, read_journal
from firmware.journal.summary import read_summary
from methods.errors import InputError
from methods.marks import Mark
from methods.program import Program
from methods.trace import Trace

HEADER = Header(run_id="7", started_at="2026-01-02T03:04:05+00:00", start_s=0.1, step_s=0.2, unit="mV", software="1")
shares_a_file = settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=150)


def pieces(seconds, header=HEADER):
    """Slice number n holds n, and the oven stands at 50 + n."""
    encoder = Encoder(layout.Opening(header=header))
    parts = [encoder.begin()]
    parts += [encoder.slices(range(5 * n, 5 * n + 5), [0] * 5, 52 + 5 * n) for n in range(seconds)]
    return [*parts, encoder.end(Ending(outcome="complete"))]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.rgc"


def read(path, data):
    path.write_bytes(data)
    return read_journal(path)


def assert_unmarked_slices_are_true(trace):
    sound = trace.marks == 0
    assert (trace.signal[sound] == np.flatnonzero(sound)).all()
    assert np.isfinite(trace.signal).all()


def test_a_journal_made_by_hand_from_the_manual_is_read(path):
    def block(kind, payload, seed=0):
        body = b"\xd9\x47" + kind + struct.pack("<I", len(payload)) + payload
        return body + struct.pack("<I", zlib.crc32(body, seed))

    header = {"run_id": "r", "started_at": "", "start_s": 0.25, "step_s": 0.5, "unit": "mV", "software": "1.0.0"}
    opening = json.dumps({"version": 1, "header": header}).encode()
    seed = zlib.crc32(opening)
    data = b"\x89RetroGC\r\n\x1a\n\x01\x00\xfe\xff" + block(b"H", opening)
    data += block(b"S", struct.pack("<IBf2f", 0, 2, 50, 1.5, -2), seed)
    data += block(b"S", struct.pack("<IBf2f2B", 2, 2, 52, 3, 4, 0, 1), seed)
    data += block(b"E", b'{"slices": 4, "ending": {"outcome": "stopped"}}', seed)
    _, trace, ending, damage, torn = read(path, data)
    assert (trace.signal.tolist(), trace.marks.tolist()) == ([1.5, -2, 3, 4], [0, 0, 0, Mark.CLIPPED])
    assert (trace.oven_c.tolist(), trace.time_s.tolist()) == ([50, 50.5, 51.5, 52], [0.25, 0.75, 1.25, 1.75])
    assert (ending.outcome, damage, torn) == ("stopped", [], False)


def test_cut_at_every_byte_it_keeps_every_whole_block(path):
    parts = pieces(4)
    data, ends = b"".join(parts), np.cumsum([len(part) for part in parts])
    for size in range(len(data)):
        if size < ends[0]:
            with pytest.raises(InputError, match=r"run\.rgc: the start"):
                read(path, data[:size])
            continue
        journal = read(path, data[:size])
        count = 5 * int((ends[1:-1] <= size).sum())
        assert (journal.trace.signal.tolist(), journal.ending, journal.damage) == (list(range(count)), None, [])
        assert read_summary(path) == (HEADER, None, count)


def test_any_one_damaged_byte_is_noticed_and_costs_at_most_one_block(path):
    data = b"".join(pieces(4))
    for position in range(len(data)):
        journal = read(path, data[:position] + bytes([data[position] ^ (1 << position % 8)]) + data[position + 1 :])
        assert journal.damage or (journal.torn and journal.ending is None), position
        assert (journal.header, journal.trace.signal.size, read_summary(path).slices) == (HEADER, 20, 20)
        assert np.count_nonzero(journal.trace.marks) in (0, 5)
        assert_unmarked_slices_are_true(journal.trace)


@pytest.mark.parametrize("filler", [b"\0", b"\xff"])
@pytest.mark.parametrize("page", [0, 1, 2])
def test_a_bad_page_of_the_card_costs_only_its_own_slices_even_the_first(path, page, filler):
    data = bytearray(b"".join(pieces(400)[:-1]))
    data[4096 * page : 4096 * (page + 1)] = filler * 4096
    journal = read(path, data)
    assert (journal.trace.signal.size, read_summary(path).slices) == (2000, 2000)
    assert 450 < np.count_nonzero(journal.trace.marks == Mark.MISSING) <= 5 * (4096 // 40 + 2)
    assert "marked as missing" in journal.damage[1]
    assert_unmarked_slices_are_true(journal.trace)


def test_what_a_power_cut_leaves_after_the_last_block_is_never_taken_for_slices(path):
    ours = b"".join(pieces(3)[:-1])
    zeros = read(path, ours + bytes(100_000))
    assert (zeros.trace.signal.size, zeros.torn, zeros.damage, read_summary(path).slices) == (15, True, [], 15)
    another_run = Header(**{**{field: getattr(HEADER, field) for field in HEADER.__struct_fields__}, "run_id": "8"})
    stray = read(path, ours + b"".join(pieces(9, another_run)[4:]))
    assert (stray.header, stray.trace.signal.size, stray.ending) == (HEADER, 15, None)
    assert stray.damage


def test_a_newer_journal_is_refused(path):
    newer_header = layout.frame(layout.HEADER, b'{"version": 3, "head": 0}', 0)
    for data in (layout.preamble(3) + b"".join(pieces(1))[16:], bytes(16) + newer_header):
        path.write_bytes(data)
        for reader in (read_journal, read_summary):
            with pytest.raises(layout.NewerJournalError, match="newer version"):
                reader(path)


def test_other_files_are_refused_by_name(path):
    with pytest.raises(InputError, match=r"run\.rgc cannot be read"):
        read_journal(path)
    with pytest.raises(InputError, match=r"run\.rgc is not a RetroGC run"):
        read(path, b"time,signal\n0,1\n")


def test_the_tail_follows_a_growing_file_whatever_the_size_of_the_writes(path):
    parts = pieces(120)
    data, tail, signal = b"".join(parts), JournalTail(path), []
    for size in [*range(len(parts[0]), len(data), 37), len(data)]:
        path.write_bytes(data[:size])
        journal = tail.read(since=len(signal))
        assert journal.trace.start_s == pytest.approx(0.1 + 0.2 * len(signal))
        assert not journal.damage
        signal += journal.trace.signal.tolist()
    assert (signal, journal.ending.outcome) == (list(range(600)), "complete")
    assert tail.read().trace.oven_c[2:-2] == pytest.approx(50 + np.arange(2, 598))


@pytest.mark.parametrize("size", [1, 512, 1300])
@pytest.mark.parametrize("extras", [False, True])
def test_an_imported_trace_comes_back_bit_for_bit(path, size, extras):
    values = np.random.default_rng(size).normal(size=size) * 1e200
    marks, oven_c = ((np.arange(size) % 8).astype(np.uint8), values / 3e198) if extras else (None, None)
    write_journal(path, HEADER, Trace(values, -0.3, 1 / 3, "pA", marks, oven_c))
    _, trace, ending, damage, _ = read_journal(path)
    assert (trace.signal.tobytes(), trace.start_s, trace.step_s, trace.unit) == (values.tobytes(), -0.3, 1 / 3, "pA")
    np.testing.assert_equal((trace.marks, trace.oven_c), (marks, oven_c))
    assert (ending.outcome, damage, read_summary(path).slices) == ("complete", [], size)


@pytest.mark.parametrize("slice_hz", [1, 2.5, 50])
def test_bytes_needed_is_enough_with_every_slice_marked_and_not_far_more(slice_hz):
    program = Program(initial_c=50, initial_hold_min=60, slice_hz=slice_hz)
    encoder, size = Encoder(layout.Opening(header=HEADER)), layout.slices_per_block(slice_hz)
    used = len(encoder.begin()) + len(encoder.end(Ending(outcome="fault")))
    used += math.ceil(program.slice_count / size) * len(encoder.slices([0] * size, [1] * size, 0))
    assert used <= layout.bytes_needed(program) < used + 50_000


@shares_a_file
@given(st.lists(st.tuples(st.integers(0, 1400), st.integers(0, 90), st.binary(max_size=60)), max_size=5))
def test_bytes_changed_added_or_lost_anywhere_never_give_a_wrong_unmarked_slice(path, edits):
    data = bytearray(b"".join(pieces(20)))
    for position, length, replacement in edits:
        data[position : position + length] = replacement
    try:
        journal = read(path, data)
    except InputError:
        assert len(edits) > 1
    else:
        assert_unmarked_slices_are_true(journal.trace)
        assert journal.damage or not journal.trace.marks.any()
        assert read_summary(path) == (HEADER, journal.ending, journal.trace.signal.size)


@shares_a_file
@given(st.booleans(), st.lists(st.tuples(st.sampled_from(b"HSE"), st.binary(max_size=40)), max_size=6))
def test_nonsense_with_good_checksums_never_crashes_the_reader(path, exact, frames):
    begin = Encoder(layout.Opening(header=HEADER, exact=exact)).begin()
    seed = zlib.crc32(begin[23:-4])
    trace = read(path, begin + b"".join(layout.frame(kind, payload, seed) for kind, payload in frames)).trace
    assert trace.signal.size == trace.marks.size <= read_summary(path).slices
