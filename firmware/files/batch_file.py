"""Batch files: a method, its settings, and a `[[run]]` for each injection, in TOML."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, TypeVar

import msgspec

from firmware.files.decoding import decode, encoding_note, read_bytes
from firmware.files.model import MAX_RUNS, ReadOptions, TraceFile
from firmware.files.refusal import located, naming, shown
from firmware.files.toml import parse_toml, toml_pairs
from firmware.files.traces import read_trace_file
from methods import registry
from methods.analysis import analyze
from methods.conversion import convert, unknown
from methods.errors import InputError
from methods.program import Program
from methods.results import BatchResult
from methods.standard import Batch, ReportFacts, Run, Standard
from methods.text import say

FORMAT_VERSION = 1
MAX_BATCH_BYTES = 1_000_000

_KEYS = ["version", "method", "simulated", "settings", "program", "files", "report", "run"]
_OPTIONS = list(ReadOptions.__struct_fields__)
_Line = Annotated[str, msgspec.Meta(max_length=300)]
_S = TypeVar("_S", bound=msgspec.Struct)


class ReportDetails(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The `[report]` table: what a PDF says beyond the results."""

    laboratory: _Line = ""
    address: _Line = ""
    operator: _Line = ""
    instrument: _Line = ""
    batch: _Line = ""
    designation: str = ""
    """The issuing body under whose number the standard is named, such as "INSO"."""
    tested_on: date | None = msgspec.field(default=None, name="date")
    """The day of the test, for files that carry none."""


@dataclass(frozen=True, kw_only=True)
class BatchFile:
    path: Path
    batch: Batch
    paths: list[Path]
    """The files of its runs."""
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
    with naming(str(path), encoding_note(text)):
        document = parse_toml(text.text)
        standard = _standard(document)
        settings = registry.parse_settings(standard, _table(document, "settings"))
        program = _struct(document, "program", Program) if "program" in document else None
        report = _report(document)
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
    try:
        body = issuing_body(standard, report.designation)
    except InputError as error:
        # The figures need no designation; only a report is refused for it.
        body, notes = report.designation, [*notes, located(path.name, str(error))]
    return BatchFile(
        path=path,
        paths=[_locate(path.parent, entry.file) for entry in entries if entry.file],
        batch=Batch(standard.key, settings, runs, program=program, designation=body),
        notes=notes + [located(entry.label, note) for entry, file in read if file for note in file.notes],
        injected=[file.injected if file else None for file in files],
        report=report,
        simulated=document.get("simulated", False) or any(file.simulated for file in files if file),
    )


def analyze_file(path: str | Path) -> BatchResult:
    """Compute the batch in a batch file. A failed check is in the result; refused input raises `InputError`."""
    return analyze_batch_file(read_batch_file(path))


def analyze_batch_file(source: BatchFile) -> BatchResult:
    """The result, with the readers' guesses among its notes."""
    with naming(str(source.path)):
        result = analyze(source.batch)
    # INSO alone lays down what a report holds, so under it the gaps are told before a report is asked for.
    gaps = report_notes(source, result) if source.batch.designation == "INSO" else []
    return msgspec.structs.replace(result, notes=[*source.notes, *result.notes, *gaps])


def issuing_body(standard: Standard, typed: str) -> str:
    by_spelling = {body.casefold(): body for body in standard.designations}
    if not typed:
        return next(iter(standard.designations), "")
    if (body := by_spelling.get(typed.strip().casefold())) is None:
        hint = unknown(typed, standard.designations)
        raise InputError(
            say("“{key}” cannot be “{value}”. {hint}", key="report.designation", value=typed[:60], hint=hint)
        )
    return body


def report_notes(source: BatchFile, result: BatchResult) -> list[str]:
    standard = registry.standard(source.batch.method)
    dated = all(any(source.injected[index] for index in sample.runs) for sample in result.samples)
    facts = ReportFacts(
        designation=standard.designations.get(source.batch.designation, ""),
        has_operator=bool(source.report.operator.strip()),
        has_date=dated or source.report.tested_on is not None,
        checks=result.checks,
    )
    return standard.report_notes(facts)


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
        return read_trace_file(_locate(folder, self.file), self.options, name=self.file)


def _locate(folder: Path, name: str) -> Path:
    """A batch that was written on Windows has backslashes, and does not mind the case of a name."""
    path = folder / name.strip().replace("\\", "/")
    with suppress(OSError, ValueError):
        if not path.exists():
            alike = [other for other in path.parent.iterdir() if other.name.casefold() == path.name.casefold()]
            return alike[0] if len(alike) == 1 else path
    return path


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
            raise _unknown_key(key, _KEYS)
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


def _report(document: dict[str, Any]) -> ReportDetails:
    table = _table(document, "report")
    if "date" in table:
        try:
            table = {**table, "date": datetime.fromisoformat(str(table["date"]).strip()).date()}
        except ValueError:
            raise InputError(say("Write the “date” in [report] with the year first, such as 2026-03-02.")) from None
    return _struct({"report": table}, "report", ReportDetails)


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
            if misspelt := get_close_matches("role", [key.lower() for key in given], n=1):
                raise _unknown_key(next(key for key in given if key.lower() == misspelt[0]), ["role"])
            raise InputError(say("The run needs a “role”, one of: {roles}.", roles=", ".join(standard.roles)))
        role = role.strip().lower()
        for key in given:
            _refuse_near_miss(key, standard, role)
        chosen = {key: given.pop(key) for key in _OPTIONS if key in given}
        options = convert(msgspec.to_builtins(defaults) | chosen, ReadOptions)
        fields = registry.parse_fields(standard, role, given)
    return _Entry(file or place, file, role, fields, options)


def _refuse_near_miss(key: str, standard: Standard, role: str) -> None:
    """The role's own refusal would not know to suggest `file` or a reading option."""
    if role in standard.roles:
        known = ["file", "role", *standard.roles[role].fields.__struct_encode_fields__, *_OPTIONS]
        if key not in known:
            raise _unknown_key(key, known)


def _unknown_key(key: str, known: list[str]) -> InputError:
    return InputError(say("“{key}” is not a known key. {hint}", key=shown(key), hint=unknown(key, known)))


def batch_toml(
    method: str,
    settings: Mapping[str, Any],
    runs: Sequence[Mapping[str, Any]],
    *,
    program: Program | None = None,
    simulated: bool = False,
) -> str:
    """The text of a batch file. Each run holds `file`, `role` and the role's fields; a None is left out."""
    blocks = [toml_pairs({"version": FORMAT_VERSION, "method": method, "simulated": simulated or None})]
    blocks.append("[settings]\n" + toml_pairs(settings))
    if program:
        blocks.append("[program]\n" + toml_pairs(msgspec.to_builtins(program)))
    blocks += ["[[run]]\n" + toml_pairs(run) for run in runs]
    return "\n".join(blocks)
