"""Real processes. Where there is a heater, the real drivers run on emulated chips whose pins outlive a process."""

import os
import select
import signal
import socket
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from firmware.control.protocol import ClearFault
from firmware.journal.reader import read_journal
from firmware.journal.summary import read_summary
from hal.errors import HardwareError
from methods.errors import InputError
from methods.program import Program, Ramp
from retrogc.folder_lock import locked
from retrogc.instrument import Instrument
from retrogc.launcher import serve
from retrogc.options import ServeOptions
from tests.retrogc.puppet import CONTROL_PROFILE, Appliance, wait_for

WARMING = Program(initial_c=300, initial_hold_min=1)
RUN = Program(initial_c=30, ramps=(Ramp(20, 130),), equilibrate_min=0)


def gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def never(*_):
    raise AssertionError("the service must not get this far")


def idle_service(options, link, listener):
    select.select([], [], [], 60)


@pytest.fixture
def heating(tmp_path):
    with Appliance(tmp_path, profile=CONTROL_PROFILE) as appliance:
        appliance.start(WARMING)
        wait_for(appliance.pins.heater_powered)
        yield appliance


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP, signal.SIGTERM], ids=lambda number: number.name)
def test_losing_the_control_process_cuts_the_heater_and_latches_a_fault(heating, number):
    before, control = heating.until(bool), heating.child("control")
    assert "numpy" not in Path(f"/proc/{control.pid}/maps").read_text()
    control.send_signal(number)
    wait_for(lambda: not heating.pins.heater_on() and not heating.pins.contactor_closed())
    after = heating.until(lambda status: status.control_id != before.control_id)
    assert (after.state, after.fault.id, after.run_id) == ("fault", "control_restarted", None)
    assert gone(control)
    heating.tell(ClearFault())
    assert (heating.until(bool).state, heating.pins.heater_on()) == ("idle", False)


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM, signal.SIGINT], ids=lambda number: number.name)
def test_no_child_outlives_the_launcher_and_the_heater_goes_off(heating, number):
    children = [heating.child("control"), heating.child("service")]
    heating.process.send_signal(number)
    assert heating.process.wait(30) == (-number if number == signal.SIGKILL else 0)
    wait_for(lambda: all(map(gone, children)))
    assert not heating.pins.heater_on()


def test_with_everything_killed_the_contactor_opens_and_the_next_start_does_not_heat(heating, tmp_path):
    os.killpg(heating.process.pid, signal.SIGKILL)
    wait_for(lambda: not heating.pins.contactor_closed())
    with Appliance(tmp_path, profile=CONTROL_PROFILE) as again:
        assert (again.until(bool).state, again.pins.heater_on()) == ("idle", False)


def test_a_service_that_is_killed_frozen_or_restarts_costs_no_slice(tmp_path):
    with Appliance(tmp_path, speed=60) as appliance:
        path = appliance.start(RUN)
        control_id = appliance.until(lambda status: status.state == "acquire").control_id
        for status in (2, 75):
            appliance.tell(status)
            appliance.until(bool)
        appliance.child("service").kill()
        appliance.until(bool)
        (service := appliance.child("service")).suspend()
        wait_for(lambda: read_summary(path).ending)
        service.resume()
        assert appliance.until(lambda status: status.last_run).control_id == control_id
        wait_for(lambda: appliance.process.poll() or (appliance.status() and appliance.tell(2)))
        assert appliance.process.returncode == 2
    journal = read_journal(path)
    assert (journal.ending.outcome, journal.trace.signal.size, journal.trace.marks.any()) == ("complete", 1500, False)


@pytest.mark.parametrize(("number", "outcome"), [(signal.SIGINT, "shutdown"), (signal.SIGKILL, None)])
def test_the_run_in_hand_is_kept_when_the_whole_group_is_signalled(tmp_path, number, outcome):
    with Appliance(tmp_path, speed=20) as appliance:
        path = appliance.start(RUN)
        wait_for(lambda: path.exists() and path.stat().st_size > 1000)
        os.killpg(appliance.process.pid, number)
        appliance.process.wait(30)
    journal = read_journal(path)
    assert (journal.ending and journal.ending.outcome, journal.damage) == (outcome, [])
    assert journal.trace.signal.size >= 25


def test_a_speed_that_the_machine_cannot_reach_trips_nothing(tmp_path):
    with Appliance(tmp_path, speed=100_000) as appliance:
        appliance.start(RUN)
        assert appliance.until(lambda status: status.last_run).last_run.outcome == "complete"


@pytest.mark.parametrize("abstract", [False, True])
def test_the_watchdog_is_fed_only_while_the_control_loop_lives(tmp_path, abstract):
    address = f"@retrogc-test-{os.getpid()}" if abstract else str(tmp_path / "n")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(address.replace("@", "\0"))
        systemd.settimeout(30)
        with Appliance(tmp_path, env={"NOTIFY_SOCKET": address}) as appliance:
            assert [systemd.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
            (control := appliance.child("control")).suspend()
            wait_for(lambda: not select.select([systemd], [], [], 1)[0] or not systemd.recv(99), timeout_s=10)
            control.resume()
            assert systemd.recv(99) == b"WATCHDOG=1"


def test_a_port_in_use_is_said_in_words(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as other, pytest.raises(InputError, match="is in use"):
        serve(ServeOptions(data=tmp_path, port=other.getsockname()[1]), never)


def test_a_data_folder_that_is_taken_or_unwritable_is_said_in_words(tmp_path):
    with locked(tmp_path), pytest.raises(InputError, match="already running"):
        serve(ServeOptions(data=tmp_path, port=0), never)
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot be written to: it is not a folder"):
        serve(ServeOptions(data=tmp_path / "file/data", port=0), never)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_missing_hardware_ends_it_with_the_drivers_words_and_no_simulator(tmp_path):
    def open_rig():
        raise HardwareError("No ADS1115 answers at address 0x48!")

    with pytest.raises(InputError, match="No ADS1115 answers at address 0x48!"):
        serve(ServeOptions(data=tmp_path, port=0), idle_service, Instrument(open_rig))
    assert not [child for child in psutil.Process().children() if child.name().startswith("retrogc-")]
