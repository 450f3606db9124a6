"""A simulated batch as files that `retrogc analyze` reads."""

import json
from pathlib import Path
from tempfile import TemporaryFile

from firmware.durable import write_atomically
from firmware.files.batch_file import batch_toml
from firmware.files.toml import parse_toml
from firmware.files.writers import trace_csv
from methods import registry
from methods.errors import InputError
from methods.standard import PlannedRun
from retrogc.simulation.acquisition import Laboratory, Progress, truth_by_name
from retrogc.simulation.batches import typical_runs

BATCH_FILE, TRUTH_FILE = "batch.toml", "truth.json"


def write_batch(
    method_key: str, folder: Path, seed: int = 0, drift: float = 0.0, progress: Progress | None = None
) -> dict[str, dict[str, float]]:
    """Acquire a typical batch into `folder`, and give the truth of each sample."""
    runs = typical_runs(method_key, seed)
    method = registry.preset(method_key)
    names = [_file_name(number, run) for number, run in enumerate(runs, 1)]
    _prepare(folder, [*names, BATCH_FILE, TRUTH_FILE])
    acquired = Laboratory(method, seed).acquire_all(runs, progress, drift)
    truth = truth_by_name(acquired)
    tables = [{"file": name, "role": run.role, **run.fields} for name, run in zip(names, runs, strict=True)]
    text = batch_toml(method_key, method.settings, tables, program=method.program, simulated=True)
    write_atomically(folder / BATCH_FILE, text.encode())
    for name, each in zip(names, acquired, strict=True):
        write_atomically(folder / name, trace_csv(each.trace))
    write_atomically(folder / TRUTH_FILE, (json.dumps(truth, indent=2) + "\n").encode())
    return truth


def require_writable(folder: Path) -> None:
    try:
        TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"{folder} cannot be written to: {error.strerror}.") from None


def _file_name(number: int, run: PlannedRun) -> str:
    return f"{number:02}-{run.fields.get('name', run.role).lower().replace(' ', '-')}.csv"


def _prepare(folder: Path, names: list[str]) -> None:
    """Fail before the long work, and never write over measured data."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give a folder to write the batch into.")
    folder.mkdir(parents=True, exist_ok=True)
    require_writable(folder)
    taken = [name for name in names if (folder / name).exists()]
    if taken and not _holds_a_simulation(folder):
        raise InputError(f"{folder / taken[-1]} exists, and is not from a simulated batch. Choose another folder.")


def _holds_a_simulation(folder: Path) -> bool:
    try:
        return parse_toml((folder / BATCH_FILE).read_text(encoding="utf-8-sig")).get("simulated") is True
    except (OSError, ValueError):
        return False
