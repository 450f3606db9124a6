"""The instrument: its status, and the commands to it."""

from typing import Literal

from msgspec import Struct

from firmware.control.protocol import (
    Autotune,
    ClearFault,
    Column,
    Inject,
    SelfTest,
    SetRelay,
    SetSimulatorFault,
    SimulatorInject,
    State,
    Status,
)
from firmware.service.default_method import PEAK_TABLE, stored_default
from web.access import Call
from web.api.views import BatchSummary, RunSummary, batch_summary, run_summaries, undamaged
from web.routing import Name, Routes

route = Routes("Instrument")


class ApplianceStatus(Struct, frozen=True, kw_only=True):
    state: State | Literal["offline"]
    """`offline` while the control process does not answer. The heater is then off."""
    instrument: str
    simulated: bool
    control: Status | None
    column: Column
    batch: BatchSummary | None
    """The running batch, or else the latest paused one."""
    run: RunSummary | None
    next_run: RunSummary | None
    batch_remaining_s: float | None
    """Without the time for cooling between runs."""
    latest_run_id: int | None
    recording: RunSummary | None
    """The run in hand, or else the latest, if it belongs to no batch."""
    default_method: str
    """The name of the method that Record uses."""
    warnings: list[str]
    time: str


class SelfTestRequest(Struct, frozen=True, forbid_unknown_fields=True):
    pulse_relays: bool = False


class RelaySwitch(Struct, frozen=True, forbid_unknown_fields=True):
    name: Name
    on: bool


class SimulatorFault(Struct, frozen=True, forbid_unknown_fields=True):
    name: Name
    active: bool = True


@route("GET", "/status", "read")
def get_status(call: Call) -> ApplianceStatus:
    """What the instrument is doing now."""
    appliance, store = call.appliance, call.store
    control = appliance.control_status()
    simulated = bool(control and control.simulator)
    active = store.runs.active()
    newest = store.runs.page(2, 0)
    alone = next(
        (each for each in undamaged(appliance, newest[:1]) if store.batches.get(each.batch_id).recording), None
    )
    own = store.batches.get(active.batch_id) if active and not alone else None
    batch = own or store.batches.latest_in("running") or store.batches.latest_in("paused")
    default = stored_default(store, listening=control is None or control.mode == "listen")
    upcoming = store.runs.next_queued(batch.id) if batch else None
    summary, remaining_s = None, None
    if batch:
        summary, program = batch_summary(appliance, batch), appliance.planner.method_of(batch).program
        in_hand_s = control.remaining_s if control and own else None
        whole_runs = summary.runs_pending - (in_hand_s is not None)
        remaining_s = (in_hand_s or 0.0) + whole_runs * (program.duration_s + 60 * program.equilibrate_min)
    run = run_summaries(appliance, [active])[0] if active else None
    return ApplianceStatus(
        state=control.state if control else "offline",
        instrument=store.settings.current.laboratory.instrument,
        simulated=simulated,
        control=control,
        column=store.fitted_column.present(),
        batch=summary,
        run=run,
        next_run=run_summaries(appliance, [upcoming])[0] if upcoming else None,
        batch_remaining_s=remaining_s,
        latest_run_id=next((each.id for each in newest if each.state != "active"), None),
        recording=(run or run_summaries(appliance, [alone])[0]) if alone else None,
        default_method=(default.method if default else PEAK_TABLE).name,
        warnings=appliance.warnings(simulated or control is None),
        time=store.clock.stamp(),
    )


@route("POST", "/stop", "stop")
def stop(call: Call) -> None:
    """Switch the heater off, keep what was recorded and pause the batch.

    It needs no login on the device's own screen.
    """
    call.appliance.sequencer.stop(call.by)


@route("POST", "/inject", "operator")
def inject(call: Call) -> None:
    """Start the run that is waiting: the sample has just been injected by hand."""
    call.appliance.command(Inject(), call.by, "instrument.inject")


@route("POST", "/clear-fault", "operator")
def clear_fault(call: Call) -> None:
    """Clear a latched fault. The batch stays paused."""
    call.appliance.command(ClearFault(), call.by, "instrument.clear_fault")


@route("POST", "/selftest", "operator")
def start_selftest(call: Call, body: SelfTestRequest) -> None:
    """Start a self-test. Its findings appear in the status, under `control.task`."""
    call.appliance.command(SelfTest(pulse_relays=body.pulse_relays), call.by, "instrument.selftest")


@route("POST", "/autotune", "administrator")
def start_autotune(call: Call) -> None:
    """Heat the oven, within the column's limit, to tune it. The outcome is in the status, under `control.task`."""
    call.appliance.command(Autotune(call.store.fitted_column.present()), call.by, "instrument.autotune")


@route("POST", "/relays", "operator")
def switch_relay(call: Call, body: RelaySwitch) -> None:
    """Switch a spare relay while the instrument is idle. It goes off on Stop, on a fault and before a run."""
    call.appliance.command(SetRelay(body.name, body.on), call.by, "instrument.relay")


@route("POST", "/simulator/inject", "operator")
def inject_on_simulator(call: Call) -> None:
    """The simulated GC injects and closes its start contact, as if worked from its own panel. 409 until it is ready."""
    call.appliance.command(SimulatorInject(), call.by, "instrument.simulate_start")


@route("POST", "/simulator/faults", "operator")
def set_simulator_fault(call: Call, body: SimulatorFault) -> None:
    """Give the simulated chromatograph a fault, or mend it."""
    call.appliance.command(SetSimulatorFault(body.name, body.active), call.by, "instrument.simulate_fault")
