"""On a disk that the kernel itself holds read-only or full, mounted in a namespace of the test's own."""

import shlex
import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.appliance import assay, sample

RETROGC = f"{shlex.quote(sys.executable)} -m retrogc"
MOUNT = "mount -t tmpfs -o size=8m card card"
READ_ONLY = "mount -o remount,ro card"
FULL = "{ cat /dev/zero > card/filler || true; }"


def in_namespace(script, folder):
    return subprocess.run(["unshare", "-rm", "sh", "-ec", script], cwd=folder, capture_output=True, text=True)


@pytest.fixture(autouse=True)
def mount_point(tmp_path):
    (tmp_path / "card").mkdir()
    if not shutil.which("unshare") or in_namespace(MOUNT, tmp_path).returncode:
        pytest.skip("this system lets no test mount a disk")


@pytest.mark.parametrize("spoil", [READ_ONLY, FULL], ids=["read-only", "full"])
@pytest.mark.parametrize("stopped_cleanly", [True, False])
def test_the_records_can_be_verified_and_backed_up(lab, api, tmp_path, spoil, stopped_cleanly):
    assay(api, sample("A", 150))
    if stopped_cleanly:
        lab.stop_service()
    commands = f"{RETROGC} verify --data card; {RETROGC} backup saved.zip --data card"
    done = in_namespace(f"{MOUNT}; cp -r data/records card; {spoil}; {commands}", tmp_path)
    assert done.returncode == 0, done.stderr
    assert "4 raw runs" in done.stdout
    with zipfile.ZipFile(tmp_path / "saved.zip") as backup:
        assert sum(name.endswith(".rgc") for name in backup.namelist()) == 4


def test_a_backup_to_a_read_only_stick_blames_the_stick(lab, tmp_path):
    done = in_namespace(f"mount -t tmpfs -o ro card card; {RETROGC} backup card --data data", tmp_path)
    assert (done.returncode, done.stderr) == (2, "retrogc: The folder card cannot be written to.\n")
