"""Every acceptance case, judged by the acceptance script itself, with the commands run in this process."""

import json
import runpy
from functools import cache
from subprocess import CompletedProcess

import pytest
from click.testing import CliRunner

from retrogc.cli import cli
from tests.shared import SHARED, needs_shared

CASES = sorted(
    path.parent for folder in ("cases", "real", "real/formats") for path in SHARED.glob(f"{folder}/*/expected.json")
)


def call(*arguments):
    result = CliRunner().invoke(cli, list(map(str, arguments)), catch_exceptions=False)
    return CompletedProcess(arguments, result.exit_code, result.stdout, result.stderr)


@cache
def script():
    names = runpy.run_path(str(SHARED / "check"))["main"].__globals__
    names["call"] = call
    return names


@needs_shared
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_case(case):
    expected = json.loads((case / "expected.json").read_text())
    judge = "peak_faults" if "peaks" in expected else "trace_faults" if "trace" in expected else "batch_faults"
    assert script()[judge](case, expected) == []
