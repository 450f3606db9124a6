"""What a trace reader is told, and what it gives back."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct

from methods.text import say
from methods.trace import Trace

MAX_FILE_BYTES = 64_000_000
MAX_POINTS = 1_000_000
"""A 4-hour run at 50 Hz has 720,000."""
MAX_RUNS = 1200
"""Of a batch. The 500 samples of the longest list are 1020 runs in GOST 25219, and some may have to be repeated."""
MAX_TITLE_LINES = 1000
LARGEST = 1e30
"""Beyond this a value is a placeholder or damage, and sums of squares would overflow."""

TimeUnit = Literal["min", "s", "ms"]
SECONDS_PER: dict[str, float] = {"h": 3600.0, "min": 60.0, "s": 1.0, "ms": 0.001}


class ReadOptions(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """Answers to what a file may leave open. A column or a channel is given by its name or its number, from 1."""

    time_unit: Annotated[TimeUnit | None, Meta(title=say("Time unit"))] = None
    time_column: Annotated[int | str | None, Meta(title=say("Time column"))] = None
    signal_column: Annotated[int | str | None, Meta(title=say("Signal column"))] = None
    channel: Annotated[int | str | None, Meta(title=say("Channel or sheet"))] = None
    second_channel: Annotated[int | str | None, Meta(title=say("Channel or column of a second signal"))] = None
    decimal: Annotated[Literal["point", "comma"] | None, Meta(title=say("Decimal sign"))] = None
    encoding: Annotated[str | None, Meta(title=say("Text encoding"))] = None


@dataclass(frozen=True, kw_only=True)
class TraceFile:
    """A trace with what its file says about it."""

    trace: Trace
    format: str
    notes: list[str] = field(default_factory=list)
    """What the reader had to guess, one sentence each. Show them to whoever brought the file."""
    sample_name: str = ""
    operator: str = ""
    injected: datetime | None = None
    simulated: bool = False
    channels: list[str] = field(default_factory=list)
    """The names of the file's first channels, as far as they are detectors of one injection."""
