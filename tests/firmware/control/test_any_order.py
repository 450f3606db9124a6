"""Commands, faults and pauses in any order."""

import tempfile
from contextlib import suppress
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from firmware.control.protocol import Autotune, ClearFault, Inject, SelfTest, SetSimulatorFault, Stop
from firmware.journal.reader import read_journal
from hw_sim.faults import Fault
from methods.errors import InputError
from tests.firmware.control.bench import Bench, autotuned

MAY_HEAT = {"equilibrate", "ready", "inject", "acquire", "final_hold", "autotune", "selftest"}
actions = st.one_of(
    st.sampled_from(["start", "start by hand", "pause"]),
    st.sampled_from([Stop(), ClearFault(), Inject(), Autotune(), SelfTest(), SelfTest(pulse_relays=True)]),
    st.builds(SetSimulatorFault, st.sampled_from([fault.value for fault in Fault]), st.booleans()),
)


@settings(max_examples=60)
@given(st.booleans(), st.lists(st.tuples(actions, st.sampled_from([0, 0.05, 1, 11, 25])), min_size=4, max_size=12))
def test_the_contactor_is_closed_only_while_there_is_work_and_no_fault(listen, steps):
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), listen=listen, oven_c=50, tuning=autotuned())
        bench.start()
        bench.advance(5)
        for action, wait_s in steps:
            before = bench.status().fault
            with suppress(InputError):
                if action == "pause":
                    bench.clock.advance(wait_s)
                elif isinstance(action, str):
                    bench.start(manual=action != "start")
                else:
                    bench.send(action)
            bench.advance(wait_s)
            status = bench.status()
            assert listen or not bench.gc.contactor_closed or (status.state in MAY_HEAT and status.fault is None)
            assert status.fault is None or status.fault.id != "software_error", status.fault
            assert before is None or action == ClearFault() or status.fault == before
        bench.close()
        assert listen or not bench.gc.contactor_closed
        for path in Path(folder).iterdir():
            journal = read_journal(path)
            assert not journal.damage
            assert journal.ending.outcome != "complete" or journal.trace.signal.size == 150
