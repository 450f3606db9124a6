import errno
import os
import shutil
import threading
from types import SimpleNamespace

import pytest

from firmware.control.protocol import Stop
from firmware.journal.disk import BackgroundDisk
from tests.firmware.control.bench import Bench


def failing(number):
    def fail(*_, **__):
        raise OSError(number, os.strerror(number))

    return fail


def recording(tmp_path, **options):
    bench = Bench(tmp_path, oven_c=50, **options)
    bench.start()
    if disk := options.get("disk"):
        disk.finish(30)
    bench.until("acquire")
    bench.advance(10)
    return bench


@pytest.mark.parametrize(
    ("call", "number", "fault_id"),
    [("write", errno.ENOSPC, "disk_full"), ("write", errno.EROFS, "disk_failed"), ("fsync", errno.EIO, "disk_failed")],
)
def test_a_disk_that_fails_during_a_run_ends_it_safely_and_harms_nothing(tmp_path, monkeypatch, call, number, fault_id):
    bench = recording(tmp_path, remember=True)
    with monkeypatch.context() as patch:
        patch.setattr("firmware.journal.disk._SYNC_INTERVAL_S", 0)
        patch.setattr(os, call, failing(number))
        bench.advance(1.5)
    status = bench.status()
    assert (status.fault.id, status.run_id, status.last_run.outcome) == (fault_id, None, "fault")
    assert not bench.gc.contactor_closed
    assert bench.journal().trace.signal.size >= 45
    assert not bench.journal().damage


def test_short_writes_and_a_passing_error_lose_nothing(tmp_path, monkeypatch):
    bench, write, calls = recording(tmp_path), os.write, iter(range(10_000))
    with monkeypatch.context() as patch:
        patch.setattr(
            os, "write", lambda fd, data: failing(errno.ENOSPC)() if next(calls) == 2 else write(fd, data[:7])
        )
        bench.advance(2)
    journal = bench.journal()
    assert (journal.ending.outcome, journal.damage, journal.trace.marks.any()) == ("fault", [], False)


def test_a_run_whose_ending_cannot_be_written_is_not_called_complete(tmp_path, monkeypatch):
    bench = recording(tmp_path)
    bench.run_until(lambda status: status.remaining_s < 0.3, every_s=0.1)
    with monkeypatch.context() as patch:
        patch.setattr(os, "write", failing(errno.ENOSPC))
        assert bench.finish().last_run.outcome == "fault"


@pytest.mark.parametrize("trouble", ["full", "read-only", "no folder", "exists"])
def test_no_sample_is_injected_for_a_run_that_could_not_be_kept(tmp_path, monkeypatch, trouble):
    bench, path = Bench(tmp_path), tmp_path / ("gone/run.rgc" if trouble == "no folder" else "run.rgc")
    if trouble == "exists":
        path.write_bytes(b"an earlier run")
    with monkeypatch.context() as patch:
        if trouble == "full":
            usage = shutil.disk_usage(tmp_path)._replace(free=1000)
            patch.setattr(shutil, "disk_usage", lambda _: usage)
        elif trouble == "read-only":
            patch.setattr(os, "open", failing(errno.EROFS))
        bench.start(journal_path=str(path))
    assert bench.finish().fault.id == ("disk_full" if trouble == "full" else "disk_failed")
    assert bench.gc.last_start_s is None
    assert [file.read_bytes() for file in tmp_path.iterdir()] == ([b"an earlier run"] if trouble == "exists" else [])


def test_a_journal_never_appears_without_its_header(tmp_path, monkeypatch):
    bench = Bench(tmp_path, oven_c=50)
    bench.start()
    with monkeypatch.context() as patch:
        patch.setattr(os, "write", failing(errno.ENOSPC))
        assert bench.finish().fault.id == "disk_full"
    assert not list(tmp_path.iterdir())


def test_in_real_time_every_block_is_synced_but_a_backlog_only_once(tmp_path, monkeypatch):
    bench, synced_sizes = recording(tmp_path), []
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced_sizes.append(os.fstat(descriptor).st_size))
    monkeypatch.setattr("firmware.journal.disk.time", SimpleNamespace(monotonic=lambda: 1e9 + bench.clock.now_s()))
    bench.advance(5)
    assert (len(synced_sizes), synced_sizes[-1]) == (5, bench.path.stat().st_size)
    monkeypatch.setattr("firmware.journal.disk.time", SimpleNamespace(monotonic=lambda: 2e9))
    bench.advance(5)
    assert len(synced_sizes) == 6


@pytest.fixture
def blocked(tmp_path):
    disk, reached, release = BackgroundDisk(), threading.Event(), threading.Event()
    bench = recording(tmp_path, disk=disk)
    disk.submit(lambda: (reached.set(), release.wait(60)))
    assert reached.wait(30)
    yield bench, lambda: (release.set(), disk.finish(30))
    release.set()


def test_a_slow_disk_delays_nothing_and_loses_nothing(blocked):
    bench, release = blocked
    bench.advance(15)
    assert (bench.status().state, bench.gc.contactor_closed) == ("final_hold", True)
    bench.send(Stop())
    assert (bench.status().run_id, bench.gc.contactor_closed) == ("1", False)
    release()
    assert bench.finish().last_run.outcome == "stopped"
    assert bench.journal().trace.signal.size >= 123
    assert not bench.journal().trace.marks.any()


def test_a_disk_that_never_answers_is_a_fault(blocked, monkeypatch):
    bench, _ = blocked
    monkeypatch.setattr(BackgroundDisk, "stalled_s", 31.0)
    bench.advance(0.4)
    assert (bench.status().fault.id, bench.status().run_id, bench.gc.contactor_closed) == ("disk_failed", None, False)
