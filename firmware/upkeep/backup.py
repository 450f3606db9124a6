"""A backup in one zip file, with the database, every raw run and the oven's tuning."""

from collections.abc import Generator
from pathlib import Path

from firmware.durable import replacing, sweep_drafts
from firmware.records.disk import disk_space
from firmware.records.store import Store
from firmware.upkeep.archive import RUN_MEMBER, WHOLE_FORMAT
from firmware.upkeep.backup_folder import last_number, line_of, require_writable
from firmware.upkeep.snapshot import snapshot
from firmware.upkeep.verify import Progress
from firmware.upkeep.writing import Writer, label_for


def backup_name(store: Store) -> str:
    return f"retrogc-{store.settings.current.laboratory.instrument}-{store.clock.now():%Y%m%dT%H%M%SZ}.zip"


def backup_chunks(store: Store, progress: Progress | None = None) -> Generator[bytes, None, None]:
    """What is damaged goes in as it is, and the label says so."""
    line, writer = line_of(store), Writer()
    with snapshot(store) as copy:
        for member, path in copy.files.items():
            yield from writer.add(member, path)
        for done, run in enumerate(copy.runs, 1):
            if RUN_MEMBER.fullmatch(run.member) and (path := store.folder.root / run.member).exists():
                yield from writer.add(run.member, path)
            if progress:
                progress(done, len(copy.runs))
        lacking = (run for run in copy.runs if writer.sha256.get(run.member) != run.sha256)
        yield writer.finish(store, WHOLE_FORMAT, label_for(store, copy, line, last_number(store), lacking), {})


def write_backup(store: Store, target: Path, progress: Progress | None = None) -> Path:
    """`target` is a .zip file, or else a folder to make one in. A backup that fails leaves nothing behind."""
    if target.is_dir() or target.suffix.lower() != ".zip":
        target /= backup_name(store)
    require_writable(target.parent)
    sweep_drafts(target.parent)
    sources = (store.folder.database, *store.folder.journals())
    disk_space(target.parent).require(sum(path.stat().st_size for path in sources))
    with replacing(target, mode=0o600) as file:
        file.writelines(backup_chunks(store, progress))
    return target
