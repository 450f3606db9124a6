"""Tables, JSON and progress for the commands."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import click
import msgspec

_QUIET_S = 0.3
_BAR_WIDTH = 30


def echo_json(document: object) -> None:
    click.echo(msgspec.json.format(msgspec.json.encode(document)))


def echo_notes(notes: Sequence[str], file: Path) -> None:
    for note in notes:
        click.echo(printable(f"retrogc: note: {file}: {note}"), err=True)


def printable(text: str) -> str:
    """Names come from files, and must neither steer the terminal nor hold letters that it cannot take."""
    encoding = sys.stdout.encoding or "utf-8"
    text = text.encode(encoding, errors="replace").decode(encoding)
    return "".join(" " if letter < " " or "\x7f" <= letter <= "\x9f" else letter for letter in text)


def echo_table(
    columns: Sequence[str], rows: Sequence[Sequence[str]], *, left: Sequence[int] = (), indent: str = ""
) -> None:
    """Columns are set to the right but for those in `left`; one that is empty throughout is left out."""
    lines = [[printable(cell) for cell in row] for row in (columns, *rows)]
    widths = {i: max(len(line[i]) for line in lines) for i in range(len(columns)) if any(row[i] for row in rows)}
    for number, line in enumerate(lines):
        cells = (line[i].ljust(width) if i in left else line[i].rjust(width) for i, width in widths.items())
        click.secho(indent + "  ".join(cells).rstrip(), bold=number == 0 or None)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yields a function of (done, total). The bar shows on a terminal only, once the work proves long."""
    started_s = time.monotonic()
    drawn = False

    def advance(done: int, total: int) -> None:
        nonlocal drawn
        if sys.stderr.isatty() and time.monotonic() - started_s > _QUIET_S:
            bar = ("#" * (_BAR_WIDTH * done // total)).ljust(_BAR_WIDTH, "-")
            click.echo(f"\r{label} [{bar}] {done}/{total}", err=True, nl=False)
            drawn = True

    try:
        yield advance
    finally:
        if drawn:
            click.echo("\r\x1b[K", err=True, nl=False)
