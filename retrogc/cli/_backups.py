"""How the commands tell of damage in a backup."""

import sys
from collections.abc import Sequence

import click

from retrogc.cli import EXIT_CHECK_FAILED
from retrogc.cli._terminal import printable


def exit_if_unsound(problems: Sequence[str], heading: str = "The backup has damage in it:") -> None:
    if problems:
        click.echo("\n".join([heading, *(f"FAILED  {printable(problem)}" for problem in problems)]))
        sys.exit(EXIT_CHECK_FAILED)
