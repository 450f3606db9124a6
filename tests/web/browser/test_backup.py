from tests.appliance import assay, sample
from tests.firmware.upkeep.sticks import flip, shared_runs


def test_a_backup_is_checked_a_run_is_mended_and_a_file_over_the_limit_is_not_sent(screen, lab, api, tmp_path):
    api("PATCH", "/settings", {"backup": {"folder": str(tmp_path)}})
    assay(api, sample("A", 150))
    screen.sign_in("administrator").open("settings/backup")
    screen.tap("Back up now")
    screen.sees("Raw runs: 4")
    flip(shared_runs(tmp_path)[0])
    screen.tap("Check")
    screen.sees("It has no whole copy of Run 1.")
    screen.tap("Close")
    flip(lab.store.folder.journals()[3])
    screen.tap("Mend from the backup folder")
    screen.sees("Runs mended: 1.")
    screen.tap("Close")
    with (tmp_path / "huge.bin").open("wb") as file:
        file.truncate(11 * 10**9)
    with screen.page.expect_file_chooser() as choosing:
        screen.tap("Restore from a file")
    choosing.value.set_files(tmp_path / "huge.bin")
    screen.sees("Restore this backup?")
    screen.tap(screen.page.get_by_role("dialog").get_by_role("button", name="Restore"))
    screen.sees("This backup has 11.0 GB, and the limit is 10.0 GB.")
