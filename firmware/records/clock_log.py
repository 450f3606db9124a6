"""How much time has really passed between two moments, on a machine whose clock may have been wrong at either.

The clock is read against the time since boot, which nobody can set: with each run, whenever it has jumped, and daily.
"""

import math
from collections.abc import Sequence
from datetime import datetime

from msgspec import Struct
from msgspec.structs import asdict

from firmware.records.database import Database
from firmware.records.wall_clock import ClockSource, WallClock

DAY_S = 86_400
_JUMP_S = 60


class Reading(Struct, frozen=True):
    id: int
    boot_id: str
    uptime_s: int
    time_s: int
    source: ClockSource

    @property
    def is_set(self) -> bool:
        return self.source != "unsynchronised"

    def follows_in_boot(self, earlier: "Reading") -> bool:
        return self.boot_id == earlier.boot_id and self.uptime_s >= earlier.uptime_s


def seconds(stamp: str) -> int:
    return int(datetime.fromisoformat(stamp).timestamp())


def elapsed_s(readings: Sequence[Reading]) -> float | None:
    """From the first to the last. In doubt it is too long, and infinite where the time switched off is lost for good.

    None while it cannot be told yet: the machine has been restarted, and its clock has not been set.
    """
    before, passed_s, least_s = readings[0], 0, 0
    for reading in readings[1:]:
        step_s, last = reading.time_s - before.time_s, reading is readings[-1]
        if reading.follows_in_boot(before):
            if before.is_set and not reading.is_set and not last:
                continue
            least_s += reading.uptime_s - before.uptime_s
            passed_s = max(passed_s + step_s, least_s)
        elif not reading.is_set:
            if last:
                return None
            continue
        elif step_s < -DAY_S:
            return math.inf
        else:
            passed_s = least_s = passed_s + max(step_s, 0)
        before = reading
    return passed_s


class ClockLog:
    def __init__(self, database: Database, clock: WallClock) -> None:
        self._database = database
        self._clock = clock

    def source(self) -> ClockSource:
        """A time set by hand holds until the next boot."""
        if self._clock.synchronised():
            return "network"
        set_in = self._database.value("SELECT value FROM settings WHERE key = 'clock_set_in_boot'")
        return "manual" if set_in == self._clock.boot_id() else "unsynchronised"

    def note_run(self, sequence: int | None) -> None:
        self._add(self._now(), sequence)

    def note_change(self) -> list[int]:
        """Gives the sequences of the runs that were made since the clock was last known to be set, if now it is."""
        now, last = self._now(), self._first("sequence IS NULL ORDER BY id DESC")
        if last and now.follows_in_boot(last) and now.source == last.source:
            up_s = now.uptime_s - last.uptime_s
            if up_s < DAY_S and abs(now.time_s - last.time_s - up_s) < _JUMP_S:
                return []
        last_set = self._first("sequence IS NULL AND source != 'unsynchronised' ORDER BY id DESC")
        self._add(now, None)
        query = "SELECT sequence FROM clock_readings WHERE id > ? AND sequence AND source = 'unsynchronised'"
        return [row[0] for row in self._database.rows(query, last_set.id if last_set else 0)] if now.is_set else []

    def age_s(self, sequence: int, made_at: str) -> float | None:
        """Of the run at this place in the sequence, now."""
        return self._age_s(sequence, made_at, self._now())

    def age_at_run_s(self, sequence: int, made_at: str, later_sequence: int, injected_at: str | None) -> float | None:
        """The same when a later run was stored, or at `injected_at` if its file says that it is older than that."""
        end = self._first("sequence = ?", later_sequence)
        if end is None or later_sequence <= sequence:
            return 0.0
        age_s = self._age_s(sequence, made_at, end)
        if age_s is None:
            # It was no older then than when the clock was next set.
            end = self._first("sequence IS NULL AND id > ? AND source != 'unsynchronised' ORDER BY id", end.id)
            if end is None:
                return None
            age_s = self._age_s(sequence, made_at, end)
        return age_s and age_s - (max(end.time_s - seconds(injected_at), 0) if injected_at else 0)

    def _age_s(self, sequence: int, made_at: str, end: Reading) -> float | None:
        start = self._first("sequence = ?", sequence) or _unlogged(seconds(made_at), end)
        between = self._all("sequence IS NULL AND id > ? AND (id < ? OR NOT ?) ORDER BY id", start.id, end.id, end.id)
        passed_s = elapsed_s([start, *between, end])
        # An imported run may have been old already.
        return None if passed_s is None else passed_s + max(start.time_s - seconds(made_at), 0)

    def _now(self) -> Reading:
        clock = self._clock
        return Reading(0, clock.boot_id(), int(clock.uptime_s()), int(clock.now().timestamp()), self.source())

    def _add(self, reading: Reading, sequence: int | None) -> None:
        self._database.insert("clock_readings", **{**asdict(reading), "id": None}, sequence=sequence)

    def _first(self, clauses: str, *parameters: object) -> Reading | None:
        return next(iter(self._all(f"{clauses} LIMIT 1", *parameters)), None)

    def _all(self, clauses: str, *parameters: object) -> list[Reading]:
        if "clock_readings" not in self._database.layout.sealed:
            return []
        query = f"SELECT *, {self._database.damaged('clock_readings')} FROM clock_readings WHERE {clauses}"
        return self._database.listed(Reading, query, *parameters)


def _unlogged(time_s: int, later: Reading) -> Reading:
    """Of a run that release 1.0 stored, or that was recovered, only the time is known. It may fall in the same boot."""
    uptime_s = later.uptime_s - (later.time_s - time_s)
    return Reading(0, later.boot_id if 0 <= uptime_s <= later.uptime_s else "?", uptime_s, time_s, "unsynchronised")
