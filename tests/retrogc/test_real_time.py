import os
import resource
from types import SimpleNamespace

import pytest

from retrogc import real_time


@pytest.mark.parametrize(("limit", "calls"), [(resource.RLIM_INFINITY, [7]), (1 << 40, [])])
def test_pages_are_locked_only_where_there_is_no_limit(monkeypatch, limit, calls):
    """7 is MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT in <sys/mman.h>."""
    flags = []
    monkeypatch.setattr(resource, "getrlimit", lambda _: (limit, limit))
    monkeypatch.setattr("ctypes.CDLL", lambda _: SimpleNamespace(mlockall=flags.append))
    real_time.stay_in_memory()
    assert flags == calls


@pytest.mark.parametrize("allowed", [True, False])
def test_priority_is_given_back_and_a_refusal_is_no_error(monkeypatch, allowed):
    policies = []

    def set_scheduler(_pid, policy, _parameters):
        if not allowed:
            raise PermissionError
        policies.append(policy)

    monkeypatch.setattr(os, "sched_setscheduler", set_scheduler)
    with real_time.priority():
        assert policies == [os.SCHED_FIFO] * allowed
    assert policies == [os.SCHED_FIFO, os.SCHED_OTHER] * allowed
