"""What records take over from those that they replace: the numbers that are used up, and what the LIMS has heard."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import msgspec

from firmware.delivery.ledger import LEDGER_NAME, entries, mirrors
from firmware.delivery.retelling import Retelling, left_in_drop_folder, recall_when_replaced
from firmware.records.audit import APPLIANCE
from firmware.records.numbering import revisions_beyond, skip_ids, skip_revisions, used_numbers
from firmware.records.outbox import CHANNELS, Channel
from firmware.records.store import Store
from firmware.upkeep.archive import RUNS_FOLDER, Archive, Label
from firmware.upkeep.backup_folder import backup_folder_of, backups_in
from firmware.upkeep.snapshot import audit_end, has_passed
from firmware.upkeep.used_numbers import UNREADABLE, highest, leapt, traces_on_card


@dataclass(frozen=True)
class Succession:
    told: int
    """How many results the LIMS is told of."""
    certain: bool
    """The replaced records could be read, and went on from the backup. So all that happened since is known."""


@contextmanager
def if_readable(root: Path) -> Iterator[Store | None]:
    with ExitStack() as stack:
        store = None
        with suppress(*UNREADABLE):
            store = stack.enter_context(Store.existing(root))
        yield store


def succeed(new: Store, root: Path, old: Store | None, archive: Archive, user: str) -> Succession:
    """`new` has just been unpacked from `archive`. `old` is in the data folder `root`, if it can be read."""
    last_result, went_on = used_numbers(new.database).results, False
    with suppress(*UNREADABLE):
        went_on = old is not None and has_passed(old, *audit_end(new))
    retelling, readable = _take_over(new, root, old, user)
    if not (went_on and readable):
        folders = list(dict.fromkeys(filter(None, (archive.folder, backup_folder_of(new)))))
        labels = [each.label for folder in folders for each in backups_in(folder) if each.label]
        used = leapt(highest([used_numbers(new.database), *traces_on_card(root), *(each.used for each in labels)]))
        skip_ids(new.database, used)
        skip_revisions(new.database, 0, last_result, used.revision)
        _hear_elsewhere(retelling, new, folders, archive.label)
    return Succession(retelling.queue(), went_on and readable)


def catch_up(new: Store, root: Path) -> None:
    """Just before the swap: the old records went on being used while the new ones waited."""
    with if_readable(root) as old, new.database.transaction():
        _take_over(new, root, old, APPLIANCE)[0].queue()


def after_recovery(recovered: Store, source: Path) -> None:
    """Once the results of the data folder `source` have been computed again."""
    recall_when_replaced(recovered, entries(source / LEDGER_NAME))
    with suppress(OSError):
        shutil.copyfile(source / LEDGER_NAME, recovered.folder.root / LEDGER_NAME)


def _take_over(new: Store, root: Path, old: Store | None, user: str) -> tuple[Retelling, bool]:
    """From what is on the card. Gives too whether the old records could be read."""
    for channel in CHANNELS:
        # A restore does not move the LIMS back to where it was, or switch it off.
        if old and _is_on(old, channel):
            new.settings.change({channel: msgspec.to_builtins(getattr(old.settings.current, channel))}, user)
    retelling = Retelling(new)
    retelling.hear_ledger(entries(root / LEDGER_NAME), up_to_date=True)
    if old is None:
        return retelling, False
    try:
        used, beyond = used_numbers(old.database), revisions_beyond(new.database, old.database)
        for channel in CHANNELS:
            if _is_on(old, channel):
                retelling.hear_records(old, channel)
    except UNREADABLE:
        return retelling, False
    skip_ids(new.database, used)
    for each in beyond:
        skip_revisions(new.database, *each)
    return retelling, True


def _hear_elsewhere(retelling: Retelling, new: Store, folders: Sequence[Path], label: Label | None) -> None:
    for ledger in (path for place in folders if label for path in mirrors(place / RUNS_FOLDER, label.line)):
        retelling.hear_ledger(entries(ledger), up_to_date=False)
    retelling.hear_ledger(left_in_drop_folder(new), up_to_date=False)


def _is_on(store: Store, channel: Channel) -> bool:
    return bool(getattr(store.settings.current, channel).enabled)
