"""What the service process and the control process say to each other."""

from typing import Any, Literal, Protocol

from msgspec import Struct

from methods.program import Program

State = Literal[
    "idle", "cool", "equilibrate", "ready", "inject", "acquire", "final_hold", "autotune", "selftest", "fault"
]

BUILT_IN_PROGRAM = Program(run_min=60.0, slice_hz=10.0, start_ends_run=True)
"""For a start contact that comes before any `SetDefaultRun`."""


class Fault(Struct, frozen=True):
    """The first cause of a latched fault, and what the operator should do."""

    id: str
    message: str
    remedy: str


class Task(Struct, frozen=True, kw_only=True):
    """The latest self-test or autotune."""

    kind: Literal["selftest", "autotune"]
    done: bool
    passed: bool = False
    findings: list[tuple[str, bool, str]] = []
    """Part, passed, detail."""


class Simulator(Struct, frozen=True, kw_only=True):
    speed: float
    faults: list[str]
    active_faults: list[str]
    vials: dict[str, list[str]]


class LastRun(Struct, frozen=True, kw_only=True):
    """How the latest run ended."""

    run_id: str
    outcome: Literal["complete", "stopped", "fault", "shutdown"]
    reason: str
    injected: bool
    """False where it was given up before the injection, and so has no journal."""


class Column(Struct, frozen=True, kw_only=True):
    """The column that is in the oven."""

    name: str = ""
    max_c: float | None = None
    """The highest temperature that it may be taken to, if that is known."""


class Interlock(Struct, frozen=True, kw_only=True):
    """One of the oven's optional guards, as it stands now."""

    kind: Literal["input", "door", "contactor", "thermocouple"]
    name: str = ""
    """Of an input, as the profile has it."""
    good: bool
    closed: bool | None = None
    """Of the contactor."""
    oven_c: float | None = None
    """Of the second thermocouple."""


Advice = Literal["open_door", "shut_door", "walls", "thermocouple"]
"""What a run or an autotune waits for: the operator at the door, hot walls, or the reading's first answer."""


class Timing(Struct, frozen=True, kw_only=True):
    """How late the control loop has woken since it started, and what it has cost."""

    wakes: int
    late_p50_ms: float
    late_p999_ms: float
    late_max_ms: float
    cpu_s: float
    real_time_priority: bool


class Signal(Struct, frozen=True, kw_only=True):
    """One detector, as it stands now."""

    name: str
    signal_mv: float | None
    failure: str = ""
    """Why it cannot be read."""


class Status(Struct, frozen=True, kw_only=True):
    state: State
    rig: str
    mode: Literal["listen", "control"]
    simulator: Simulator | None = None
    has_injector: bool = False
    has_start_input: bool = False
    relays: list[str] = []
    max_oven_c: float | None = None
    run_id: str | None = None
    """The run in hand, from `StartRun` until its journal is closed or it is given up."""
    waiting_for_injection: bool = False
    elapsed_s: float | None = None
    """Since the injection."""
    remaining_s: float | None = None
    """Until the end of the run, as far as it can be told."""
    signal_mv: float | None = None
    oven_c: float | None = None
    setpoint_c: float | None = None
    heater_duty: float = 0.0
    fault: Fault | None = None
    task: Task | None = None
    control_id: str = ""
    """Different after each start of the control process, and, in the count after its slash, after each Stop."""
    last_run: LastRun | None = None
    tuned: bool = False
    """The oven has been through an autotune."""
    interlocks: list[Interlock] = []
    advice: Advice | None = None
    signals: list[Signal] = []
    duration_s: float | None = None
    """Of the run in hand, as extended or cut short."""
    unannounced: bool = False
    """The control process began the run in hand by itself, on a start contact."""
    journal_path: str | None = None
    """Where the journal of the run in hand is created."""
    waiting_for_ready: bool = False
    """Only the GC's ready line keeps the run in hand waiting."""
    gc_ready: bool | None = None
    """The ready line; None where it is not wired."""
    has_stop_input: bool = False
    relays_on: list[str] = []
    """Those that were switched on by hand."""
    missed_starts: int = 0
    """Start contacts that could not be recorded, since the control process started."""
    clock_s: float = 0.0
    """The control process's monotonic clock, which on the simulator runs at its speed."""
    timing: Timing | None = None
    """Only from a control process."""


class _Command(Struct, frozen=True, tag=True):
    pass


class StartRun(_Command, frozen=True, kw_only=True):
    """Cool, equilibrate, inject and record one run. Accepted only when idle.

    The journal is created at the injection, so a run that is given up before then leaves no file.
    """

    run_id: str
    journal_path: str
    program: Program
    manual: bool = False
    """Wait for `Inject` or the start contact, and do not pulse the injector."""
    method: str
    """The standard's key."""
    role: str
    fields: dict[str, Any] = {}
    settings: dict[str, Any] = {}
    """The method's settings, for a simulator to fill its vial by."""
    vial: str = ""
    context: dict[str, Any] = {}
    """Kept in the journal's header as it is, so that a run can be recovered without the database."""
    column: Column = Column()
    at_once: bool = False
    """On an appliance that listens, the injection is now: wait for neither the ready line nor a start."""


class SetDefaultRun(_Command, frozen=True, kw_only=True):
    """How a start contact is recorded when no run waits for it. Kept across a restart.

    All but the program and the context only fill a simulator's vial.
    """

    program: Program = BUILT_IN_PROGRAM
    context: dict[str, Any] = {}
    method: str = "custom"
    role: str = "sample"
    fields: dict[str, Any] = {}
    settings: dict[str, Any] = {}
    vial: str = ""


class EndRun(_Command, frozen=True):
    """End the injected run now, as complete. With a `run_id`, no run but that one."""

    run_id: str = ""


class ExtendRun(_Command, frozen=True):
    """An oven holds its last temperature, and the GC's stop line no longer ends the run."""

    minutes: float
    run_id: str = ""


class Withdraw(_Command, frozen=True):
    """Give up a run that has not been injected. It does not count as a Stop."""

    run_id: str


class SetRelay(_Command, frozen=True):
    """Switch a spare relay while idle. It goes off on Stop, on a fault and before a run."""

    name: str
    on: bool


class AmendContext(_Command, frozen=True):
    """Replace these keys of the run's `context`. It does nothing once the run has been injected."""

    run_id: str
    changes: dict[str, Any]


class Inject(_Command, frozen=True):
    """The operator has injected by hand."""


class Stop(_Command, frozen=True):
    """Heater off; keep what was recorded. Always accepted."""


class ClearFault(_Command, frozen=True):
    pass


class SelfTest(_Command, frozen=True):
    pulse_relays: bool = False


class Autotune(_Command, frozen=True):
    column: Column = Column()


class SetSimulatorFault(_Command, frozen=True):
    name: str
    active: bool


class SimulatorInject(_Command, frozen=True):
    """The simulated GC injects and closes its start contact, as if worked from its own panel."""


RunCommand = StartRun | SetDefaultRun | EndRun | ExtendRun | Withdraw | AmendContext | Inject
Command = RunCommand | Stop | ClearFault | SetRelay | SelfTest | Autotune | SetSimulatorFault | SimulatorInject


class ControlUnavailableError(Exception):
    """The control process does not answer."""


class Link(Protocol):
    """The service's end of the conversation. Safe to use from several threads."""

    def status(self) -> Status:
        """The present status, which reflects every command already sent. Raises `ControlUnavailableError`."""

    def send(self, command: Command) -> None:
        """Returns once the command has taken effect. Raises `InputError` where it is refused."""
