"""The qualification as a whole: what was tested, on what, and with what outcome."""

import hashlib
import platform
from collections.abc import Callable, Sequence
from datetime import datetime
from importlib import resources
from itertools import count
from pathlib import Path

import numpy as np

from firmware.version import VERSION
from methods import registry
from methods.text import say
from retrogc.simulation.acquisition import Progress
from retrogc.validation.model import Accuracy, MethodFindings, Qualification
from retrogc.validation.tables import compare_tables
from retrogc.validation.trial import acquire_trial, judge, run_count

_QUALIFIED_PACKAGES = ("methods", "firmware.control", "firmware.journal")


def qualify(method_keys: Sequence[str], seed: int, replicates: int, progress: Progress | None = None) -> Qualification:
    total, done = sum(run_count(key, replicates) for key in method_keys), count(1)
    report = progress or (lambda done, total: None)
    findings = [_qualify_method(key, seed, replicates, lambda: report(next(done), total)) for key in method_keys]
    return Qualification(
        software=VERSION,
        fingerprint=fingerprint(),
        computer=platform.node(),
        platform=f"{platform.machine()}, Python {platform.python_version()}, NumPy {np.__version__}",
        finished_at=datetime.now().astimezone().isoformat(timespec="seconds"),
        seed=seed,
        replicates=replicates,
        methods=findings,
        passed=all(each.passed for each in findings),
    )


def _qualify_method(key: str, seed: int, replicates: int, after_run: Callable[[], None]) -> MethodFindings:
    standard, tables = registry.standard(key), compare_tables(key)
    accuracy: list[Accuracy] = []
    try:
        accuracy, problems = judge(acquire_trial(registry.preset(key), seed, replicates, after_run))
    except OSError:
        raise
    except Exception as error:  # Finding a broken calculation is the job, however it is broken.
        problems = [say("The simulated batch gave no results: {cause}", cause=str(error) or repr(error))]
    accurate = bool(accuracy) and all(row.passed for row in accuracy)
    return MethodFindings(
        method=key,
        title=standard.title,
        designation=", ".join(standard.designations.values()),
        tables=tables,
        accuracy=accuracy,
        problems=problems,
        runs=run_count(key, replicates),
        passed=accurate and not problems and all(table.passed for table in tables),
    )


def fingerprint() -> str:
    """Tells an auditor whether the code in use is still the code that was qualified."""
    digest = hashlib.sha256()
    for package in _QUALIFIED_PACKAGES:
        folder = Path(str(resources.files(package)))
        for path in sorted(path for path in folder.rglob("*") if path.suffix in (".py", ".toml")):
            digest.update(f"{package}/{path.relative_to(folder).as_posix()}\0".encode() + path.read_bytes())
    return digest.hexdigest()
