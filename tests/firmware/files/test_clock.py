from datetime import datetime, timedelta

import numpy as np
import pytest

from methods.errors import InputError
from tests.firmware.files.samples import SIGNAL, TIME_S, assert_is_the_trace, workbook

MIDNIGHT = datetime(2025, 3, 1)


def log(heading, template, start=MIDNIGHT):
    rows = [
        template.format(i=i, t=start + timedelta(seconds=s), s=s, y=y)
        for i, (s, y) in enumerate(zip(TIME_S, SIGNAL, strict=True))
    ]
    return "\n".join([heading, *rows, ""])


@pytest.mark.parametrize(
    "text",
    [
        log("Time,Signal (mV)", "{t:%H:%M:%S.%f},{y}"),
        log("Started,10:15:00\nTime (min),Signal (mV)", "{t:%M:%S.%f},{y}"),
        log("No;Time;Signal (mV)", "{i};{t:%H:%M:%S.%f};{y}").replace(".", ","),
        log("Clock,Time (s),Signal (mV)", "{t:%H:%M:%S},{s:.1f},{y}", MIDNIGHT - timedelta(hours=9)),
    ],
    ids=len,
)
def test_a_stopwatch_counts_from_the_injection(read, text):
    file = read(text)
    assert_is_the_trace(file.trace)
    assert file.notes == []


@pytest.mark.parametrize(
    ("template", "start"),
    [
        ("{t:%H:%M:%S.%f},{y}", MIDNIGHT - timedelta(minutes=1)),
        ("{t:%I:%M:%S.%f %p},{y}", MIDNIGHT + timedelta(hours=12, minutes=59)),
        ("{t:%Y-%m-%dT%H:%M:%S.%f}+03:30,{y}", MIDNIGHT - timedelta(minutes=1)),
        ('"{t:%d.%m.%Y %H:%M:%S.%f}","{y}"', MIDNIGHT + timedelta(minutes=2)),
        ("{t:%m/%d/%Y},{t:%H:%M:%S.%f},{y}", MIDNIGHT + timedelta(hours=9)),
        ("{t:%H:%M:%S} {y}", MIDNIGHT + timedelta(hours=9)),
    ],
)
def test_the_time_of_day_counts_from_the_first_row_and_says_so(read, template, start):
    file = read(log("", template, start))
    assert np.array_equal(file.trace.signal, SIGNAL)
    assert file.trace.step_s == pytest.approx(0.2, rel=1e-3)
    assert abs(file.trace.start_s) < 0.5
    assert "moment of injection" in file.notes[-1]


def test_a_workbook_of_dates(read):
    rows = [[MIDNIGHT + timedelta(hours=9, seconds=0.2 * i), y] for i, y in enumerate(SIGNAL)]
    trace = read(workbook(Log=[["Time", "mV"], *rows])).trace
    assert (trace.step_s, trace.signal.tolist()) == (0.2, SIGNAL.tolist())


def test_a_gap_between_clock_times_is_refused_by_its_line(read):
    rows = log("Time,mV", "{t:%H:%M:%S.%f},{y}", MIDNIGHT + timedelta(hours=9)).split("\n")
    with pytest.raises(InputError, match="Line 101: There is a gap"):
        read("\n".join(rows[:100] + rows[105:]))


def test_hours_and_minutes_are_not_taken_for_minutes_and_seconds(read):
    rows = [f"{MIDNIGHT + timedelta(seconds=second):%H:%M},{value}\n" for second, value in enumerate(SIGNAL)]
    with pytest.raises(InputError):
        read("".join(rows))
