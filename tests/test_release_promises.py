"""A program written against release 1.0, all that it offered, and the data that it stored."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.shared import SHARED

ROOT = Path(__file__).parents[1]
RELEASE = "1fe7b59"
SCRIPTS = SHARED / "release-1.0"


@pytest.mark.skipif(not SCRIPTS.is_dir(), reason="the checks of release 1.0 are not in ../shared/release-1.0")
def test_the_promises_to_release_1_0_hold():
    """One after another, since they look for a free port among the same few."""
    retrogc = Path(sys.executable).with_name("retrogc")
    failures = {}
    for script in ("surface.py", "opens.py", "client.py"):
        done = subprocess.run([sys.executable, "-B", SCRIPTS / script, retrogc], capture_output=True, text=True)
        if done.returncode:
            failures[script] = done.stdout + done.stderr[-3000:]
    assert not failures, "\n".join(f"{script}:\n{output}" for script, output in failures.items())


def test_only_the_scripts_of_release_1_0_are_exempt_from_lint_and_types():
    listing = subprocess.run(["git", "ls-tree", "-r", "--name-only", RELEASE], cwd=ROOT, capture_output=True, text=True)
    if listing.returncode:
        pytest.skip("this checkout lacks the history back to release 1.0")
    exempt = json.loads((ROOT / "tools/unchecked-scripts.json").read_text())
    assert set(exempt) <= set(listing.stdout.splitlines())
