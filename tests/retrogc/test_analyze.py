import json
import shutil

import pytest

from retrogc.cli import _terminal
from tests.retrogc.test_acceptance import call
from tests.shared import SHARED, needs_shared


@pytest.fixture
def batch(tmp_path):
    shutil.copytree(SHARED / "cases/d6417-typical", tmp_path / "day", copy_function=shutil.copyfile)
    (tmp_path / "day").chmod(0o755)
    return tmp_path / "day/batch.toml"


@needs_shared
def test_the_json_carries_r_and_big_r_and_the_readers_guesses(batch):
    oil = batch.with_name("oil-1.csv")
    oil.write_text(oil.read_text().replace("time_min", "time"))
    document = json.loads(call("analyze", batch, "--json").stdout)
    sample = document["samples"][0]
    # ASTM D6417, section 13: r = 0.1352 √x and R = 0.6036 √x.
    root = sample["values"]["volatility_pct"] ** 0.5
    assert sample["repeatability"]["volatility_pct"] == pytest.approx(0.1352 * root, rel=0.02)
    assert sample["reproducibility"]["volatility_pct"] == pytest.approx(0.6036 * root, rel=0.02)
    assert document["notes"][0].startswith("oil-1.csv: The file leaves the time unit in doubt")


@needs_shared
def test_a_report_and_a_table_are_written_beside_readable_output(batch, tmp_path):
    done = call("analyze", batch, "--pdf", tmp_path / "a.pdf", "--table", tmp_path / "a.csv")
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.endswith("Every check passed.\n")
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    assert [line[:7] for line in (tmp_path / "a.csv").read_text().splitlines()[1:]] == ['"Oil 1"', '"Oil 2"', '"Oil 3"']


@needs_shared
def test_a_table_never_overwrites_a_run(batch):
    done = call("analyze", batch, "--table", batch.with_name("blank.csv"))
    assert done.returncode == 2
    assert batch.with_name("blank.csv").read_text().startswith("time_min")


@needs_shared
@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('[[run]]\nfile = "blank.csv"\nrole = "blank"', "", "blank"),
        ("oil-2.csv", "oil-9.csv", "oil-9.csv: There is no such file"),
        ('file = "oil-2.csv"', "", "Run 4"),
        ("[settings]", '[report]\ndesignation = "DIN"\n[settings]', "“DIN”"),
    ],
)
def test_refused_input_exits_2_naming_the_file_and_the_cause(batch, old, new, said):
    batch.write_text(batch.read_text().replace(old, new))
    done = call("analyze", batch, "--json", "--pdf", batch.with_suffix(".pdf"))
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith(f"retrogc: {batch}: ")
    assert said in done.stderr


@pytest.mark.parametrize(("terminal", "taken_s", "shown"), [(True, 1, True), (True, 0.1, False), (False, 1, False)])
def test_a_bar_shows_only_for_long_work_on_a_terminal(monkeypatch, capsys, terminal, taken_s, shown):
    now_s = [0.0]
    with monkeypatch.context() as patch:
        patch.setattr(_terminal.time, "monotonic", lambda: now_s[0])
        patch.setattr(_terminal.sys.stderr, "isatty", lambda: terminal)
        with _terminal.progress_bar("Reading") as advance:
            now_s[0] = taken_s
            advance(1, 2)
    assert ("] 1/2" in capsys.readouterr().err) == shown
