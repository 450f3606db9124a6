import select
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from firmware.control import remote
from firmware.control.loop import Lateness, Loop
from firmware.control.protocol import ControlUnavailableError, Inject, StartRun, Stop
from methods.errors import InputError
from methods.program import Program
from tests.firmware.control.bench import SHORT, Bench


@pytest.fixture
def ends():
    near, far = remote.socket_pair()
    with near, far:
        yield near, far


@pytest.fixture
def link(tmp_path, ends):
    loop = Loop(Bench(tmp_path).controller, ends[1], speed=1.0)
    thread = threading.Thread(target=loop.run, args=(lambda: True,))
    thread.start()
    yield remote.RemoteLink(ends[0], timeout_s=30)
    loop.stop()
    thread.join()


def start_run(tmp_path, program=SHORT, **options):
    path = str(tmp_path / "a.rgc")
    return StartRun(run_id="a", journal_path=path, program=program, method="d6417", role="blank", **options)


def test_a_status_reflects_every_command_before_it_and_a_refusal_comes_back_in_words(tmp_path, link):
    link.send(start_run(tmp_path, context={"notes": "я" * 50_000}))
    assert link.status().run_id == "a"
    with pytest.raises(InputError, match="not ready"):
        link.send(Inject())
    link.send(Stop())
    assert link.status().state == "idle"


def test_bad_requests_are_refused_and_do_no_harm(tmp_path, link, ends):
    ends[0].send(b"\xff not JSON")
    with pytest.raises(InputError, match="slice_hz"):
        link.send(start_run(tmp_path, Program(initial_c=50, initial_hold_min=1, slice_hz=1e6)))
    with pytest.raises(InputError, match="kB"):
        link.send(start_run(tmp_path, context={"notes": "x" * 200_000}))
    assert link.status().state == "idle"


def test_several_threads_each_get_their_own_answer(link):
    def ask(number):
        try:
            return link.send(Inject()) if number % 2 else link.status().state
        except InputError:
            return "refused"

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(ask, range(100))) == ["idle", "refused"] * 50


def test_a_command_that_was_given_up_on_never_takes_effect_unless_it_is_stop(tmp_path, ends):
    for command in (start_run(tmp_path), Stop()):
        with pytest.raises(ControlUnavailableError):
            remote.RemoteLink(ends[0], timeout_s=0.001).send(command)
    obeyed = []
    for _ in range(2):
        remote.answer(ends[1], obeyed.append, Bench(tmp_path).status)
    assert obeyed == [Stop()]


def test_a_service_that_asks_and_never_reads_cannot_block_the_controller(tmp_path, ends):
    status = Bench(tmp_path).status()
    for _ in range(1000):
        ends[0].send(b'{"id": "x", "deadline_s": %f}' % (time.monotonic() + 60))
        remote.answer(ends[1], print, lambda: status)
    assert not select.select([ends[1]], [], [], 0)[0]


def test_lateness_quantiles():
    lateness = Lateness()
    for late_s in [0.00015] * 9980 + [0.00425] * 19 + [0.5]:
        lateness.add(late_s)
    assert [lateness.quantile_s(share) for share in (0.5, 0.999, 1)] == pytest.approx([0.0002, 0.0043, 0.5])
