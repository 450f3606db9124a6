"""What the last backup or restore found wrong. It is kept in the records, so that a restart hides no warning."""

from contextlib import suppress

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from firmware.records.errors import StorageError
from firmware.records.store import Store
from methods.text import say

_KEY = "backup_findings"


class Findings(Struct, frozen=True, kw_only=True):
    problems: list[str] = []
    """Of the backup."""
    damaged: list[int] = []
    """Runs that are damaged on the appliance, and whole in the backup."""
    missing: list[int] = []
    """The same, with no file."""
    healed: int = 0
    """How many runs had rotted in the backup folder."""
    unpruned: str = ""

    def warning(self) -> str:
        if self.damaged:
            run = say("Run {number}", number=self.damaged[0])
            return say("The raw data of {run} is damaged. The backup has it whole: mend it in Settings.", run=run)
        if self.missing:
            run = say("Run {number}", number=self.missing[0])
            return say("The raw data of {run} is missing. The backup has it whole: mend it in Settings.", run=run)
        if self.problems:
            return say("The last backup is not sound. {cause}", cause=self.problems[0])
        if self.unpruned:
            return say("Old backups could not be deleted. {cause}", cause=self.unpruned)
        if self.healed:
            return say(
                "Runs that were damaged in the backup folder have been written again: {count}. "
                "Its disk may be failing.",
                count=self.healed,
            )
        return ""


def recall_findings(store: Store) -> Findings:
    with suppress(StorageError, msgspec.ValidationError):
        return msgspec.convert(store.settings.recall(_KEY) or {}, Findings)
    return Findings()


def remember_findings(store: Store, findings: Findings) -> None:
    store.settings.remember(_KEY, findings)


def note_mended(store: Store, run_id: int) -> None:
    findings = recall_findings(store)
    damaged, missing = ([each for each in ids if each != run_id] for ids in (findings.damaged, findings.missing))
    remember_findings(store, replace(findings, damaged=damaged, missing=missing))
