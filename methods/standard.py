"""What a standard is made of, and the batch that it is given.

Settings and run fields are msgspec structs. Pages build their forms from the structs' JSON Schema, so each field
carries a `title`, and a table keyed by compound lists its keys in `propertyNames`.
"""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, TypeVar

from msgspec import Meta, Struct, ValidationError, convert
from msgspec.structs import force_setattr

from methods.acceptance import AcceptedPeak
from methods.errors import InputError
from methods.integrator.model import Edit, Event
from methods.program import Program
from methods.results import BatchResult, Calibration, Check, RunView
from methods.text import say
from methods.trace import Trace

if TYPE_CHECKING:
    from methods.scrutiny.model import Insight

T = TypeVar("T")

Signal = Literal[1, 2]
SIGNALS = {1: say("First signal"), 2: say("Second signal")}
_NOT_TYPED = {"readOnly": True}

OwnCheck = Literal[
    "blank",
    "calibration_point",
    "carry_over",
    "declared",
    "dose",
    "integration",
    "istd_area",
    "peak_shape",
    "replicates",
    "same_data",
    "signal",
    "timing",
    "unknown_peaks",
]
OWN_CHECKS: dict[OwnCheck, str] = {
    "signal": say("Upset in the signal"),
    "same_data": say("Same data twice"),
    "timing": say("Shifted times"),
    "carry_over": say("Carry-over"),
    "istd_area": say("Internal standard's area"),
    "dose": say("Amount injected"),
    "replicates": say("Runs that disagree"),
    "peak_shape": say("Shape of a peak"),
    "unknown_peaks": say("Peaks with no name"),
    "calibration_point": say("Standard off the rest"),
    "declared": say("Not as declared"),
    "blank": say("Blank and baseline"),
    "integration": say("Doubtful integration"),
}
"""RetroGC's own checks, as opposed to a standard's."""


def choice(title: str, words: Mapping[Any, str], description: str | None = None) -> Meta:
    """Describes a Literal field by the words for each value. The schema sorts the values, so the words follow suit."""
    titles = [words[value] for value in sorted(words)]
    return Meta(title=title, description=description, extra_json_schema={"enumTitles": titles})


def choices(words: Mapping[str, str]) -> dict[str, Any]:
    """For the schema of a plain text, or of a table's keys: the values that a form offers, and the words for each."""
    return {"enum": list(words), "enumTitles": list(words.values())}


class Limit(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """A specification on one result."""

    key: Annotated[str, Meta(title=say("Result"))]
    min: Annotated[float | None, Meta(title=say("At least"))] = None
    max: Annotated[float | None, Meta(title=say("At most"))] = None


class AsNote(Struct, frozen=True, forbid_unknown_fields=True):
    """One of RetroGC's own checks that gives a note where it would fail."""

    check: Annotated[OwnCheck, choice(say("Check"), OWN_CHECKS)]
    reason: Annotated[str, Meta(max_length=500, title=say("Reason"))]

    def __post_init__(self) -> None:
        if not self.reason.strip():
            raise InputError(say("Give the reason for turning the check into a note."))


class Settings(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The settings that every standard has."""

    signal: Annotated[
        Signal, choice(say("Detector"), SIGNALS, say("The signal that is read, where a run has two."))
    ] = 1
    events: Annotated[tuple[Event, ...], Meta(max_length=200, title=say("Integration events"))] = ()
    second_events: Annotated[
        tuple[Event, ...], Meta(max_length=200, title=say("Integration events of the second signal"))
    ] = ()
    limits: Annotated[tuple[Limit, ...], Meta(max_length=200, title=say("Specification limits"))] = ()
    as_notes: Annotated[
        tuple[AsNote, ...],
        Meta(
            max_length=len(OWN_CHECKS),
            title=say("Own checks that only give a note"),
            description=say("Only an administrator can change this, in the method. Every report says so."),
        ),
    ] = ()
    on_failed_check: Annotated[
        Literal["go_on", "pause", "repeat"],
        choice(
            say("When a check fails in a running batch"),
            {"go_on": say("Go on"), "repeat": say("Repeat the run once"), "pause": say("Pause the batch")},
        ),
    ] = "go_on"

    @property
    def signals(self) -> tuple[Signal, ...]:
        """Those that its results rest on."""
        return (self.signal,)

    @property
    def on_second(self) -> tuple[str, ...]:
        """What is read on the second signal: the names of compounds, or "*" for everything."""
        return ("*",) * (self.signal == 2)

    def events_of(self, signal: int) -> tuple[Event, ...]:
        return self.events if signal == 1 else self.second_events

    def dips_min(self, signal: int) -> list[tuple[float, float]]:
        """The stretches in which a negative peak is expected."""
        return []

    def on_signal(self, signal: int) -> Self:
        """As code that knows of one signal needs them."""
        return self.unchecked(events=self.events_of(signal), second_events=self.events_of(signal))

    def unchecked(self, **changes: object) -> Self:
        """A copy with changes, which as a part of checked settings need not make a whole method."""
        changed = copy(self)
        for name, value in changes.items():
            force_setattr(changed, name, value)
        return changed

    @property
    def peak_table_is_result(self) -> bool:
        """Whether a sample's table of peaks holds figures that are reported, and does not just explain them."""
        return False

    @classmethod
    def accept(cls, data: Mapping[str, Any]) -> Mapping[str, Any]:
        """Rewrite other spellings that a file may use into the one that the settings and their form have."""
        return data


class RunFields(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The fields that every role has."""

    name: Annotated[str, Meta(max_length=200, title=say("Name"))] = ""
    edits: Annotated[tuple[Edit, ...], Meta(max_length=500)] = ()
    peak_names: dict[str, float] = {}
    """Names that a person gave to peaks, as {compound: minutes}. They overrule the method's own matching."""
    accepted_peaks: Annotated[tuple[AcceptedPeak, ...], Meta(max_length=500)] = ()
    second_edits: Annotated[tuple[Edit, ...], Meta(max_length=500, extra_json_schema=_NOT_TYPED)] = ()
    second_peak_names: Annotated[dict[str, float], Meta(extra_json_schema=_NOT_TYPED)] = {}
    second_accepted_peaks: Annotated[tuple[AcceptedPeak, ...], Meta(max_length=500, extra_json_schema=_NOT_TYPED)] = ()

    @classmethod
    def accept(cls, data: Mapping[str, Any]) -> Mapping[str, Any]:
        """Rewrite other spellings that a file may use into the one that the fields and their form have."""
        return data


@dataclass(frozen=True)
class Run:
    label: str
    """What messages call this run: its file, or its number on the appliance."""
    role: str
    fields: Any
    """An instance of the role's `fields`."""
    trace: Trace | None
    """None only for a run whose fields hold a typed peak table."""
    checks: Sequence[Check] = ()
    """Verdicts on the acquisition, such as whether the oven followed its program."""
    kept: RunView | None = None
    """What an earlier version of the integrator found. Its peaks are used, and the run is not integrated."""
    signal: int = 1
    """Once a run has been parted by signal: the one that its trace, its edits and its peaks are of."""
    other: "Run | None" = None
    """The same injection on the other signal, for a method that reads both."""

    @property
    def of_release_1_0(self) -> bool:
        """It has not been reprocessed since. A newer limit, or a bridged signal, would revise its results."""
        return self.kept is not None and self.kept.integrator_version == 1


@dataclass(frozen=True)
class StoredCalibration:
    """A calibration from an earlier batch that has not lapsed."""

    label: str
    calibration: Calibration

    def record(self, kind: type[T]) -> T:
        """Its raw points. `kind` has a literal `version`, so that those of a newer version are refused."""
        try:
            return convert(self.calibration.data, kind)
        except ValidationError:
            raise self.refusal() from None

    def refusal(self) -> InputError:
        return InputError(
            say("The calibration {name} is of another method or a newer version of RetroGC.", name=self.label)
        )


@dataclass(frozen=True)
class NamedRun:
    """A run in which a person named a peak, and the names that followed from it."""

    label: str
    times_min: Mapping[str, float]
    by_hand: Sequence[str]


@dataclass(frozen=True)
class Batch:
    """Runs in the order of their injection."""

    method: str
    settings: Any
    """An instance of the standard's `settings`."""
    runs: Sequence[Run]
    stored: StoredCalibration | None = None
    """Used where the batch has no calibration runs of its own."""
    program: Program | None = None
    """What the instrument ran; None for files from elsewhere."""
    passed_before: frozenset[str] = frozenset()
    """The ids of checks that passed when last made in an earlier batch, on this column and with this program."""
    designation: str = ""
    """The issuing body whose text is followed, such as "INSO"; empty for the standard's default."""
    named_before: NamedRun | None = None
    """The latest calibration run of an earlier batch that was named by hand, on this column and with this program."""

    @property
    def of_release_1_0(self) -> bool:
        return any(run.of_release_1_0 for run in self.runs)


@dataclass(frozen=True, kw_only=True)
class ReportFacts:
    """What a report is about to say beside a result."""

    designation: str
    """Such as "ASTM D6417"."""
    has_operator: bool
    has_date: bool
    checks: Sequence[Check]


class PlannedRun(Struct, frozen=True):
    """A line of a batch before it is run. Masses are left for the technician to enter."""

    role: str
    fields: dict[str, Any] = {}


class Method(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A standard with a laboratory's program and settings. A preset file holds one."""

    name: Annotated[str, Meta(min_length=1, max_length=200, title=say("Name"))]
    standard: str
    program: Program
    settings: dict[str, Any] = {}


@dataclass(frozen=True)
class Role:
    label: str
    fields: type[RunFields]


@dataclass(frozen=True, kw_only=True)
class Standard:
    key: str
    """Its name in batch files, and of its preset in `methods/presets`."""
    title: str
    designations: Mapping[str, str]
    """Its number with each issuing body, such as {"ASTM": "ASTM D6417"}; the first is the default."""
    settings: type[Settings]
    roles: Mapping[str, Role]
    analyze: Callable[[Batch], BatchResult]
    sequence: Callable[[Any, Sequence[PlannedRun], bool], list[PlannedRun]]
    """From the settings, the samples and whether a stored calibration stands: the runs the standard calls for."""
    precision: Callable[[str, float], tuple[float, float] | None]
    """Repeatability and reproducibility of a result, by its key and level; None where the standard gives none."""
    result_labels: Callable[[Any], dict[str, str]]
    """From the settings: the keys that a sample's results can have, with their labels."""
    calibration_days: int | None = None
    """How long later batches may use a calibration: 0 never, None until it is refuted or the column is changed."""
    compounds: Callable[[Any], dict[str, str]] = lambda settings: {}
    """From the settings: the keys that a run's `peak_names` may hold, with their labels."""
    insight: "Callable[[Batch, BatchResult], Insight] | None" = None
    """What RetroGC's own checks need to know of a batch. Without it they look only at the signals and the files."""
    report_notes: Callable[[ReportFacts], list[str]] = lambda facts: []
    """What a report lacks by the standard's rules."""
    as_integrated: Callable[[Any, Trace], Trace] = lambda fields, trace: trace
    """From a run's fields and its recorded trace: the trace on which its peaks and their baselines are found."""
