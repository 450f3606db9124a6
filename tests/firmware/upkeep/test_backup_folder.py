"""Backups that share their raw runs: what they cost, what is pruned, and what a power cut or a wrong clock does."""

import errno
import os
import shutil
import zipfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from firmware.records.errors import StorageError
from firmware.upkeep import incremental
from firmware.upkeep import shared_runs as sharing
from firmware.upkeep.backup_folder import turn_in
from firmware.upkeep.check import check_backup
from retrogc.restoring import restore
from tests.appliance import assay, form, sample
from tests.firmware.upkeep.sticks import (
    alter_a_result,
    as_release_1_0_wrote,
    back_up,
    checked,
    flip,
    limit_room,
    listed,
    names,
    restart,
    shared_runs,
    used_bytes,
    warnings,
)


@pytest.fixture
def runs_opened(monkeypatch):
    seen, really_open = [], Path.open

    def noting(path, *arguments, **options):
        if path.suffix == ".rgc":
            seen.append(int(path.name[:6]))
        return really_open(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", noting)
    return seen


def test_a_run_is_written_once_and_old_ones_are_read_a_share_at_a_time(lab, api, stick, runs_opened, monkeypatch):
    monkeypatch.setattr(sharing, "_LEAST_SHARE", 1)
    assay(api, sample("A", 150))
    back_up(api)
    first = {path: path.stat().st_ino for path in shared_runs(stick)}
    assay(api, sample("B", 250))
    read = []
    for _ in range(3):
        runs_opened.clear()
        name = back_up(api)
        read.append(set(runs_opened))
    assert read == [{2, 5, 6, 7, 8}, {3}, {4}]
    assert (len(first), len(shared_runs(stick))) == (4, 8)
    assert first.items() <= {path: path.stat().st_ino for path in shared_runs(stick)}.items()
    with zipfile.ZipFile(stick / name) as archive:
        assert set(archive.namelist()) == {"records/retrogc.db", "label.json", "manifest.json"}


def test_every_run_has_its_turn_within_sixty_days():
    runs = [sharing.RawRun(number, "", "") for number in range(1, 20_001)]
    seen, last = set(), 0
    for _ in range(60):
        share = sharing.next_share(runs, last, 24)
        assert len(share) == 334
        seen, last = seen | set(share), share[-1]
    assert len(seen) == 20_000


def test_each_kept_backup_restores_onto_a_new_card(api, stick, tmp_path, other_lab):
    for name in "ABC":
        assay(api, sample(name, 150))
        back_up(api)
    for backup, expected in zip(listed(api), ("CBA", "BA"), strict=True):
        assert restore(tmp_path / expected, stick / backup, "test")[0].problems == []
        _, restored = other_lab(expected)
        assert (names(restored), restored.post("/verify")["problems"]) == (list(expected), [])


@pytest.mark.parametrize("spoil", [flip, Path.unlink, lambda path: os.truncate(path, 100)])
def test_rot_on_the_stick_is_found_and_healed(api, stick, spoil):
    assay(api, sample("A", 150))
    first = back_up(api)
    spoil(shared_runs(stick)[1])
    assert checked(api, first) == ["It has no whole copy of Run 2."]
    assert api.get("/backups")["backups"][0]["problems"] == ["It has no whole copy of Run 2."]
    back_up(api)
    assert api.get("/backups")["backups"][1]["problems"] == []
    assert checked(api, first) == []
    assert ("written again: 1" in warnings(api)) == (spoil is not Path.unlink)


def test_what_a_check_finds_is_healed_out_of_its_turn(api, stick, monkeypatch):
    monkeypatch.setattr(sharing, "_LEAST_SHARE", 1)
    assay(api, sample("A", 150))
    first = back_up(api)
    flip(shared_runs(stick)[3])
    assert checked(api, first)
    assert checked(api, back_up(api)) == []


def test_a_damaged_run_stops_no_pruning_and_spoils_no_backup(lab, api, stick):
    assay(api, sample("A", 150))
    before = back_up(api)
    flip(lab.store.folder.journals()[3])
    later = [back_up(api) for _ in range(4)]
    assert listed(api) == [later[3], later[2], before]
    assert checked(api, later[3]) == []
    lab.restart_service()
    assert "Run 4 is damaged" in warnings(api)
    api.post("/backups/mend")
    assert (warnings(api), [back_up(api), later[3]]) == ("", listed(api))


def test_a_run_that_is_whole_nowhere_is_said_and_stops_no_pruning(lab, api, stick):
    assay(api, sample("A", 150))
    flip(lab.store.folder.journals()[3])
    made = [api.post("/backups") for _ in range(4)]
    assert listed(api) == [made[3]["name"], made[2]["name"]]
    assert made[3]["problems"] == checked(api, made[3]["name"]) == ["It has no whole copy of Run 4."]
    assert "not sound" in warnings(api)


def test_the_last_backup_with_a_sound_database_is_never_pruned(lab, api, stick):
    assay(api, sample("A", 150))
    *_, sound, rotten = (back_up(api) for _ in range(3))
    flip(stick / rotten, 500)
    alter_a_result(lab)
    made = [api.post("/backups") for _ in range(4)]
    assert listed(api) == [made[3]["name"], made[2]["name"], sound]
    assert "Result 1" in made[3]["problems"][0]
    assert checked(api, made[3]["name"]) == made[3]["problems"]


def test_a_database_with_broken_pages_makes_no_backup_and_prunes_none(lab, api, stick):
    assay(api, sample("A", 150))
    made = [back_up(api) for _ in range(2)]
    page = lab.store.database.value("SELECT rootpage FROM sqlite_schema WHERE name = 'revisions'")
    lab.stop_service()
    with lab.store.folder.database.open("r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(b"\xff" * 4096)
    lab.restart_service()
    assert f"{lab.store.folder.database} is damaged" in api.refusal(507, "POST", "/backups")
    assert listed(api) == made[::-1]


def test_a_full_stick_prunes_to_make_room(api, stick, monkeypatch):
    api("PATCH", "/settings", {"backup": {"keep": 100}})
    assay(api, sample("A", 150))
    made = [back_up(api) for _ in range(20)]
    limit_room(monkeypatch, stick, room_bytes := used_bytes(stick))
    made += [back_up(api) for _ in range(3)]
    assert 2 < len(listed(api)) < 20
    assert listed(api) == made[::-1][: len(listed(api))]
    assert used_bytes(stick) <= room_bytes


def test_a_stick_that_is_too_small_loses_nothing(api, stick, monkeypatch):
    assay(api, sample("A", 150))
    made = [back_up(api) for _ in range(2)]
    limit_room(monkeypatch, stick, used_bytes(stick))
    assay(api, sample("B", 250))
    assert "is full" in api.refusal(507, "POST", "/backups")
    assert listed(api) == made[::-1]


def test_a_share_that_has_less_room_than_it_says_keeps_the_last_sound_backup(api, stick, monkeypatch):
    api("PATCH", "/settings", {"backup": {"keep": 5}})
    assay(api, sample("A", 150))
    _, sound, rotten = (back_up(api) for _ in range(3))
    flip(stick / rotten, 500)

    def over_quota(*_):
        raise OSError(errno.EDQUOT, "Disk quota exceeded")

    monkeypatch.setattr(incremental, "_write_file", over_quota)
    assert "is full" in api.refusal(507, "POST", "/backups")
    assert listed(api) == [sound]


def test_runs_that_no_backup_lists_go_when_room_is_short(lab, api, stick, monkeypatch):
    api("PATCH", "/settings", {"backup": {"keep": 1}})
    assay(api, sample("A", 150))
    early = api.get("/backup.zip")
    assay(api, *(sample(name, 250) for name in "BCDEFGHIJKLMNOPQRST"))
    back_up(api)
    api("POST", "/restore", **form(early))
    restart(lab)
    back_up(api)
    assert len(shared_runs(stick)) == 26
    limit_room(monkeypatch, stick, used_bytes(stick))
    assert checked(api, back_up(api)) == []
    assert len(shared_runs(stick)) < 26


def test_a_stick_that_does_not_keep_what_is_written_costs_no_old_backup(api, stick, monkeypatch):
    api("PATCH", "/settings", {"backup": {"keep": 1}})
    first, write = back_up(api), incremental._write_file
    monkeypatch.setattr(
        incremental, "_write_file", lambda store, path, *rest: (write(store, path, *rest), flip(path, 500))
    )
    assert "did not read back" in api.refusal(507, "POST", "/backups")
    assert listed(api) == [first]


def test_a_power_cut_at_any_moment_leaves_a_sound_backup_and_nothing_hidden(lab, api, stick, tmp_path, monkeypatch):
    api("PATCH", "/settings", {"backup": {"keep": 1}})
    back_up(api)
    assay(api, sample("A", 150))
    cuts = []
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", lambda _: cuts.append(shutil.copytree(stick, tmp_path / f"cut-{len(cuts)}")))
        back_up(api)
    assert sum(bool(list(cut.rglob(".*"))) for cut in cuts) == 5
    for cut in cuts:
        assert {tuple(check_backup(path, lab.store).problems) for path in cut.glob("*.backup")} == {()}
        api("PATCH", "/settings", {"backup": {"folder": str(cut)}})
        assert [back_up(api)] == listed(api)
        assert (list(cut.rglob(".*")), len(shared_runs(cut))) == ([], 4)


def test_zips_of_release_1_0_are_counted_and_give_up_a_run_that_only_they_have(lab, api, stick, other_lab):
    _, namesake = other_lab("namesake")
    assay(namesake, sample("Theirs", 150))
    theirs = as_release_1_0_wrote(namesake.get("/backup.zip"), stick / "retrogc-gc-1-20200101T000000Z.zip")
    assay(api, sample("A", 150))
    old = [as_release_1_0_wrote(api.get("/backup.zip"), stick / f"retrogc-gc-1-203{n}0101T000000Z.zip") for n in "01"]
    lab.store.folder.journals()[3].unlink()
    first = back_up(api)
    assert (listed(api), checked(api, first)) == ([first, old[1], theirs], [])
    assert api.post("/backups/mend")["mended"] == [4]
    assert [back_up(api), first, theirs] == listed(api)


@pytest.mark.parametrize("second", ["namesake", "restored"])
def test_two_appliances_share_a_stick(api, stick, tmp_path, other_lab, second):
    api("PATCH", "/settings", {"backup": {"keep": 1}})
    assay(api, sample("A", 150))
    ours = back_up(api)
    if second == "restored":
        restore(tmp_path / second, stick / ours, "test")
    _, other = other_lab(second)
    other("PATCH", "/settings", {"backup": {"folder": str(stick), "keep": 1}})
    assay(other, sample("Theirs", 250))
    *_, theirs = (back_up(other) for _ in range(2))
    assert listed(api) == [theirs, ours]
    assay(api, sample("B", 350))
    assert [back_up(api), theirs] == listed(api)
    assert [checked(api, name) for name in listed(api)] == [[], []]
    assert len(shared_runs(stick)) == 12


def test_a_replacement_prunes_the_backups_that_it_descends_from_but_the_last(api, stick, tmp_path, other_lab):
    assay(api, sample("A", 150))
    _, last = (back_up(api) for _ in range(2))
    restore(tmp_path / "new", stick / last, "test")
    _, new = other_lab("new")
    made = [back_up(new) for _ in range(2)]
    assert listed(new) == [*made[::-1], last]


def test_new_records_in_the_same_place_prune_nothing_of_the_lost_ones(lab, api, stick):
    assay(api, sample("A", 150))
    lost = [back_up(api) for _ in range(2)]
    lab.stop_service()
    shutil.rmtree(lab.store.folder.records)
    lab.restart_service()
    empty = lab.client("administrator")
    empty("PATCH", "/settings", {"backup": {"folder": str(stick), "keep": 1}})
    back_up(empty)
    assert [back_up(empty), *lost[::-1]] == listed(empty)


def test_appliances_take_turns(api, stick):
    with turn_in(stick):
        assert "being made" in api.refusal(409, "POST", "/backups")


def test_a_card_that_cannot_be_written_does_not_flush_the_older_backups(lab, api, stick, monkeypatch):
    first = back_up(api)
    lab.wall_clock.skip(days=1)

    def refuse(*_):
        raise StorageError("The disk is full.")

    monkeypatch.setattr(lab.store.settings, "remember", refuse)
    for _ in range(3):
        lab.appliance.backups.step()
    assert listed(api)[1:] == [first]


def test_a_backup_that_cannot_be_deleted_is_a_warning_and_no_reason_to_make_more(lab, api, stick, monkeypatch):
    def refuse(_):
        raise PermissionError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr("firmware.upkeep.pruning.delete", refuse)
    made = [back_up(api) for _ in range(3)]
    lab.appliance.backups.step()
    assert (listed(api), "could not be deleted" in warnings(api)) == (made[::-1], True)


def at(year):
    return datetime(year, 1, 1, tzinfo=UTC)


@pytest.mark.parametrize("years", [(2026, 1970, 1970, 2026), (2036, 2026, 2025, 2025)])
def test_order_and_pruning_do_not_go_by_the_clock(lab, api, stick, years):
    made = []
    for year in years:
        lab.wall_clock.set(at(year))
        made.append(back_up(api))
        assert listed(api) == made[::-1][:2]
    assert checked(api, made[-1]) == []


@pytest.mark.parametrize("year", [1970, 2200])
def test_a_zip_is_made_and_restored_in_any_year(lab, api, monkeypatch, year):
    lab.wall_clock.set(at(year))
    monkeypatch.setattr("time.time", lambda: at(year).timestamp())
    assert "is sound" in api("POST", "/restore", **form(api.get("/backup.zip")))["message"]


class Schedule:
    """Counts the backups that come by themselves."""

    def __init__(self, lab):
        self.lab = lab

    def after(self, hours, clock_hours=None):
        self.lab.wall_clock.up_s += 3600 * hours
        self.lab.wall_clock.moment += timedelta(hours=hours if clock_hours is None else clock_hours)
        before = self.lab.store.settings.recall("last_backup_number")
        self.lab.appliance.backups.step()
        return self.lab.store.settings.recall("last_backup_number") != before

    def boot(self, moment, on_network):
        clock = self.lab.wall_clock
        clock.boot, clock.moment, clock.on_network, clock.up_s = clock.boot + "'", moment, on_network, 60.0
        self.lab.restart_service()


def test_the_schedule_holds_whatever_the_clock_does(lab, stick):
    schedule, ten_years = Schedule(lab), 87_600
    assert [schedule.after(hours) for hours in (0, 23, 1, 1)] == [True, False, True, False]
    for jump in (ten_years, -ten_years, -2):
        assert [schedule.after(0, jump), schedule.after(23), schedule.after(1)] == [True, False, True]
    set_back_by_less = [schedule.after(20), schedule.after(3, -15), schedule.after(1)]
    assert set_back_by_less == [False, False, True]
    lab.restart_service()
    assert not schedule.after(1)
    schedule.boot(lab.wall_clock.moment, on_network=True)
    assert not schedule.after(1)


def test_an_appliance_that_wakes_in_1970_each_morning_is_backed_up_each_day(lab, stick):
    schedule = Schedule(lab)
    for _ in range(3):
        schedule.boot(at(1970), on_network=False)
        assert [schedule.after(0), schedule.after(8)] == [True, False]
