"""A file with two detectors' channels is one run."""

import json

import numpy as np
import pytest
from click.testing import CliRunner

from firmware.files.batch_file import analyze_file
from firmware.files.model import ReadOptions
from firmware.files.traces import read_trace_file
from methods.errors import InputError
from retrogc.cli import cli
from tests.two_signals import both

RUN = both({1: 100, 2: 300}, {1: 10, 3: 40})
ANNOUNCED = '"Path","File","Date Acquired","Sample","Misc"\n"C:\\Data\\","a.D","03 Mar 2021  09:10","Mix"," "\n'


def block(title, trace):
    rows = "".join(f"{time:.5f},{value:.5f}\n" for time, value in zip(trace.time_min, trace.signal, strict=True))
    return f'"Signal: {title}"\n{rows}'


FID, TCD = block("a.D\\FID1A.ch", RUN), block("a.D\\TCD2B.ch", RUN.second)


@pytest.fixture
def chromtab(tmp_path):
    (path := tmp_path / "CHROMTAB.CSV").write_text(ANNOUNCED + FID + TCD)
    return path


def test_both_channels_are_read_unless_one_is_asked_for(chromtab):
    trace = read_trace_file(chromtab).trace
    assert (trace.name, trace.second.name) == ("FID1A.ch", "TCD2B.ch")
    np.testing.assert_allclose(trace.second.signal, RUN.second.signal, atol=1e-5)
    alone = read_trace_file(chromtab, ReadOptions(channel="TCD")).trace
    assert alone.second is None
    assert np.array_equal(alone.signal, trace.second.signal)
    swapped = read_trace_file(chromtab, ReadOptions(channel=2, second_channel="FID")).trace
    assert (swapped.name, swapped.second.name) == ("TCD2B.ch", "FID1A.ch")


@pytest.mark.parametrize("rest", [ANNOUNCED + FID, block("b.D\\FID1A.ch", RUN)], ids=["announced", "other folder"])
def test_another_injection_is_no_second_signal(chromtab, rest):
    chromtab.write_text(ANNOUNCED + FID + rest)
    assert read_trace_file(chromtab).trace.second is None


def test_a_damaged_second_channel_does_not_cost_the_first(chromtab):
    chromtab.write_text(ANNOUNCED + FID + '"Signal: a.D\\TCD2B.ch"\n0.1,5\n')
    file = read_trace_file(chromtab)
    assert (file.trace.signal.size, file.trace.second) == (1500, None)
    assert "The second channel was left out" in file.notes[-1]


def test_a_table_gives_a_second_column_only_when_asked(tmp_path):
    rows = zip(RUN.time_min, RUN.signal, RUN.second.signal, strict=True)
    (path := tmp_path / "a.csv").write_text("time_min,FID,TCD\n" + "".join(f"{t:.5f},{a},{b}\n" for t, a, b in rows))
    assert read_trace_file(path).trace.second is None
    assert np.array_equal(
        read_trace_file(path, ReadOptions(second_channel="TCD")).trace.second.signal, RUN.second.signal
    )
    with pytest.raises(InputError, match="same as the first"):
        read_trace_file(path, ReadOptions(second_channel="FID"))


def test_a_batch_file_chooses_its_signal(chromtab):
    (path := chromtab.with_name("batch.toml")).write_text(
        'method = "custom"\n[settings]\nsignal = 2\ncompounds = [{name = "N2", rt_min = 3}]\n'
        '[[run]]\nfile = "CHROMTAB.CSV"\nrole = "sample"\n'
    )
    assert analyze_file(path).samples[0].values["N2"] == pytest.approx(80, abs=0.2)


def test_the_commands_take_either_signal(chromtab):
    def run(*arguments):
        return CliRunner().invoke(cli, [str(each) for each in arguments])

    out = chromtab.with_name("second.csv")
    assert run("convert", chromtab, out, "--signal", 2).exit_code == 0
    for arguments in ([chromtab, "--signal", 2], [out]):
        peaks = json.loads(run("peaks", *arguments, "--json").stdout)["peaks"]
        assert [peak["area"] for peak in peaks] == pytest.approx([10, 40], rel=0.01)
    refused = run("peaks", out, "--signal", 2)
    assert (refused.exit_code, "no second signal" in refused.stderr) == (2, True)
