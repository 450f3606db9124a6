"""Batch files: a method, its settings, and a `[[run]]` for each injection, in TOML."""

import json
import re
import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from firmware.files.decoding import decode, encoding_note, read_bytes
from firmware.files.model import ReadOptions, TraceFile
from firmware.files.refusal import located, naming, shown, unknown_key
from firmware.files.traces import read_trace_file
from methods import registry
from methods.errors import InputError
from methods.program import Program
from methods.standard import Batch, Run, Standard
from methods.text import say

FORMAT_VERSION = 1
MAX_BATCH_BYTES = 1_000_000
MAX_RUNS = 500

_KEYS = ["version", "method", "simulated", "settings", "program", "files", "report", "run"]
_OPTIONS = list(ReadOptions.__struct_fields__)
_S = TypeVar("_S", bound=msgspec.Struct)


class ReportDetails(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The `[report]` table: what a PDF says beyond the results."""

    laboratory: str = ""
    address: str = ""
    operator: str = ""
    instrument: str = ""
    designation: str = ""
    """The issuing body under whose number the standard is named, such as "INSO"."""


@dataclass(frozen=True, kw_only=True)
class BatchFile:
    batch: Batch
    notes: list[str]
    """What had to be guessed in reading the files."""
    injected: list[datetime | None]
    """For each run, the time that its file gives."""
    report: ReportDetails
    simulated: bool


def read_batch(path: str | Path) -> Batch:
    return read_batch_file(path).batch


def read_batch_file(path: str | Path, progress: Callable[[int, int], None] | None = None) -> BatchFile:
    """Read a batch and its traces. `progress` is told how many of how many runs have been read."""
    path = Path(path)
    with naming(str(path)):
        text = decode(read_bytes(path, MAX_BATCH_BYTES))
        document = parse_toml(text.text)
        standard = _standard(document)
        settings = registry.parse_settings(standard, _table(document, "settings"))
        program = _struct(document, "program", Program) if "program" in document else None
        report = _struct(document, "report", ReportDetails)
        defaults = _struct(document, "files", ReadOptions)
        # Every key is checked before the first trace is read, so that a slip of the pen is refused at once.
        entries = [_entry(standard, number, table, defaults) for number, table in enumerate(_run_tables(document), 1)]
        files = []
        for done, entry in enumerate(entries, 1):
            files.append(entry.read(path.parent))
            if progress:
                progress(done, len(entries))
    read = list(zip(entries, files, strict=True))
    runs = [Run(entry.label, entry.role, entry.fields, file.trace if file else None) for entry, file in read]
    notes = [located(path.name, note) for note in encoding_note(text)]
    return BatchFile(
        batch=Batch(standard.key, settings, runs, program=program),
        notes=notes + [located(entry.label, note) for entry, file in read if file for note in file.notes],
        injected=[file.injected if file else None for file in files],
        report=report,
        simulated=document.get("simulated", False),
    )


def parse_toml(text: str) -> dict[str, Any]:
    if not text.strip():
        raise InputError(say("The file is empty."))
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
        sentences = [say("This is not valid TOML: {cause}, in “{line}”.", cause=error, line=shown(line))]
    if re.search(r"[“”«»‘’]", line):
        sentences.append(say("Use straight quotation marks."))
    elif re.search(r"=\s*\d+,\d", line):
        sentences.append(say("Write decimals with a point."))
    elif "\\" in line:
        sentences.append(say("Write paths with forward slashes."))
    raise InputError(" ".join(sentences))


@dataclass(frozen=True)
class _Entry:
    label: str
    file: str | None
    role: str
    fields: Any
    options: ReadOptions

    def read(self, folder: Path) -> TraceFile | None:
        if self.file is None:
            return None
        path = folder / self.file
        if "\\" in self.file:
            path = folder / self.file.replace("\\", "/")
        return read_trace_file(path, self.options, name=self.file)


def _standard(document: dict[str, Any]) -> Standard:
    version = document.get("version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise InputError(
            say(
                "This batch file is of version {version}; this RetroGC reads version {known}.",
                version=shown(str(version)),
                known=FORMAT_VERSION,
            )
        )
    for key in document:
        if key not in _KEYS:
            raise unknown_key(key, _KEYS)
    if not isinstance(document.get("simulated", False), bool):
        raise InputError(say("“{key}” must be true or false.", key="simulated"))
    if not isinstance(document.get("method"), str):
        raise InputError(say('The method is not named. Begin the file with a line such as: method = "d6417"'))
    return registry.standard(document["method"].strip().lower())


def _table(document: dict[str, Any], key: str) -> dict[str, Any]:
    table = document.get(key, {})
    if not isinstance(table, dict):
        raise InputError(say("“{key}” must be a table, headed [{key}].", key=key))
    return table


def _struct(document: dict[str, Any], key: str, kind: type[_S]) -> _S:
    table = _table(document, key)
    with naming(f"[{key}]"):
        return convert(table, kind)


def convert(table: dict[str, Any], kind: type[_S]) -> _S:
    for key in table:
        if key not in kind.__struct_fields__:
            raise unknown_key(key, list(kind.__struct_fields__))
    try:
        return msgspec.convert(table, kind)
    except msgspec.ValidationError as error:
        raise InputError(str(error).replace("`$.", "`")) from None


def _run_tables(document: dict[str, Any]) -> list[dict[str, Any]]:
    tables = document.get("run")
    if not tables or not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError(say("The batch has no runs. Head each one with [[run]], in double brackets."))
    if len(tables) > MAX_RUNS:
        raise InputError(say("The batch has {count} runs; the limit is {limit}.", count=len(tables), limit=MAX_RUNS))
    return tables


def _entry(standard: Standard, number: int, table: dict[str, Any], defaults: ReadOptions) -> _Entry:
    given = dict(table)
    file, role = given.pop("file", None), given.pop("role", None)
    place = say("Run {number}", number=number)
    with naming(f"{place} ({shown(file)})" if isinstance(file, str) else place):
        if file is not None and not (isinstance(file, str) and file.strip()):
            raise InputError(say("“file” must be the name of a file, in quotation marks."))
        if not isinstance(role, str):
            raise InputError(say("The run needs a “role”, one of: {roles}.", roles=", ".join(standard.roles)))
        role = role.strip().lower()
        chosen = {key: given.pop(key) for key in _OPTIONS if key in given}
        options = convert(msgspec.to_builtins(defaults) | chosen, ReadOptions)
        fields = registry.parse_fields(standard, role, given)
    return _Entry(file or place, file, role, fields, options)


def batch_toml(
    method: str,
    settings: Mapping[str, Any],
    runs: Sequence[Mapping[str, Any]],
    *,
    program: Program | None = None,
    simulated: bool = False,
) -> str:
    """The text of a batch file. Each run holds `file`, `role` and the role's fields; a None is left out."""
    blocks = [_pairs({"version": FORMAT_VERSION, "method": method, "simulated": simulated or None})]
    blocks.append("[settings]\n" + _pairs(settings))
    if program:
        blocks.append("[program]\n" + _pairs(msgspec.to_builtins(program)))
    blocks += ["[[run]]\n" + _pairs(run) for run in runs]
    return "\n".join(blocks)


def _pairs(table: Mapping[str, Any]) -> str:
    return "".join(f"{pair}\n" for pair in _assignments(msgspec.to_builtins(dict(table))))


def _assignments(table: Mapping[Any, Any]) -> list[str]:
    return [f"{_key(str(key))} = {_value(value)}" for key, value in table.items() if value is not None]


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_assignments(value)) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    # JSON's strings, numbers and truth values are TOML's too, but for the delete character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
