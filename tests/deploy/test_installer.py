"""The installer and the uninstaller in a scratch root. Building a venv needs the package index: see slow_install.py."""

import shutil
import sys
import zipfile
from pathlib import Path

import pytest

from firmware.records.store import Store
from tests.deploy.scratch import BOOT_CONFIG, DEPLOY, new_root, run, verify_units

pytestmark = pytest.mark.skipif(not shutil.which("systemd-sysusers"), reason="the installer needs systemd's tools")


def add_release(root, name):
    """A release that borrows this Python. Its own copy of the installer does everything but build it."""
    release = root / "opt/retrogc/releases" / name
    shutil.copytree(DEPLOY, release / "deploy")
    (release / "pyvenv.cfg").touch()
    (release / "bin").mkdir()
    for program, arguments in (("python", ""), ("retrogc", "-m retrogc")):
        (release / "bin" / program).write_text(f'#!/bin/sh\nexec "{sys.executable}" {arguments} "$@"\n')
        (release / "bin" / program).chmod(0o755)
    return release / "deploy/install.sh"


def install(script, root, *options, status=0):
    return run(script, root, "--python", sys.executable, *options, status=status)


def files(root):
    return {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}


@pytest.fixture
def root(tmp_path):
    return new_root(tmp_path)


def test_sets_up_users_buses_safe_levels_name_and_units(root):
    (root / "etc/cloud").mkdir()
    said = install(add_release(root, "a"), root, "--profile", "control", "--name", "gc-2", "--kiosk")
    assert "http://gc-2.local:8417/" in said
    assert "sudo reboot" in said
    assert "python3-rpi-lgpio python3-spidev" in said
    config = (root / "boot/firmware/config.txt").read_text()
    ours = config.removeprefix(BOOT_CONFIG).splitlines()
    assert ours[1] == "[all]"
    assert {"dtparam=spi=on", "dtparam=i2c_arm=on", "dtparam=strict_gpiod", "gpio=24=op,dl", "gpio=25=op,dl"} < {*ours}
    assert "retrogc:x:" in (root / "etc/passwd").read_text()
    assert (root / "etc/hosts").read_text() == "127.0.0.1\tlocalhost\n127.0.1.1\tgc-2\n"
    assert (root / "etc/cloud/cloud.cfg.d/99-keep-hostname.cfg").read_text() == "preserve_hostname: true\n"
    enabled = {path.name for path in (root / "etc/systemd/system/multi-user.target.wants").iterdir()}
    assert enabled == {"retrogc.service", "retrogc-kiosk.service"}
    assert verify_units(root, *enabled, "retrogc-usb@sda1.service") == (0, [])
    (root / "opt/retrogc/current/bin/retrogc").unlink()
    assert verify_units(root, "retrogc.service")[0] != 0


def test_run_again_it_keeps_settings_and_follows_an_edited_profile(root):
    script = add_release(root, "a")
    install(script, root, "--profile", "control", "--kiosk")
    before = files(root)
    assert "reboot" not in install(script, root)
    assert files(root) == before

    profile = root / "etc/retrogc/hardware.toml"
    profile.write_text(profile.read_text().replace('pin = 20, active = "high"', 'pin = 4, active = "low"'))
    (root / "etc/retrogc/service.env").write_text("RETROGC_PORT=9000\n")
    with (root / "boot/firmware/config.txt").open("a") as file:
        file.write("arm_boost=1\n")
    assert ":9000/" in install(script, root, "--no-kiosk")
    config = (root / "boot/firmware/config.txt").read_text()
    assert ("gpio=4=op,dh" in config, "gpio=20" in config, config.count("spi=on")) == (True, False, 1)
    assert config.startswith(BOOT_CONFIG + "[all]\narm_boost=1\n")
    assert "<port>9000</port>" in (root / "etc/avahi/services/retrogc.service").read_text()
    assert not list((root / "etc/systemd").rglob("*kiosk*"))


def test_an_upgrade_backs_up_first_and_keeps_the_release_before(root):
    install(add_release(root, "a"), root)
    with Store(root / "var/lib/retrogc"):
        pass
    backups = root / "var/backups/retrogc"
    for number in (8, 9, 10):
        (backups / f"before-upgrade-{number}.zip").touch()
    add_release(root, "abandoned")
    install(add_release(root, "b"), root)
    assert {path.stem.rpartition("-")[2] for path in backups.iterdir()} == {"9", "10", "11"}
    assert any(name.endswith(".db") for name in zipfile.ZipFile(backups / "before-upgrade-11.zip").namelist())
    program = root / "opt/retrogc"
    assert [(program / link).readlink() for link in ("current", "previous")] == [Path("releases/b"), Path("releases/a")]
    assert {path.name for path in (program / "releases").iterdir()} == {"a", "b"}


def test_a_failed_backup_stops_the_upgrade_and_starts_the_old_release(root):
    install(add_release(root, "a"), root)
    database = root / "var/lib/retrogc/records/retrogc.db"
    database.parent.mkdir()
    database.write_bytes(b"not a database" * 100)
    script = add_release(root, "b")
    said = install(script, root, status=2)
    assert "could not be backed up" in said
    assert "systemctl start retrogc.service" in said
    assert (root / "opt/retrogc/current").readlink() == Path("releases/a")
    install(script, root, "--no-backup")
    assert database.read_bytes() == b"not a database" * 100


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--profile", "lisen"], "no profile lisen"),
        (["--profile", str(DEPLOY / "system/journald.conf")], "not valid TOML"),
        (["--name", "GC 2"], "small letters"),
        (["--name"], "needs a value"),
        (["--kiosc"], "no option --kiosc"),
        (["--python", "/bin/false"], "64-bit Python 3.11"),
    ],
)
def test_a_refusal_changes_nothing(root, options, words):
    script = add_release(root, "a")
    before = files(root)
    assert words in install(script, root, *options, status=2)
    assert files(root) == before


def test_refuses_a_computer_that_is_no_pi(tmp_path):
    assert "Raspberry Pi OS" in install(DEPLOY / "install.sh", tmp_path, status=2)


def test_never_eats_the_rest_of_a_config_that_lost_its_end_marker(root):
    script = add_release(root, "a")
    install(script, root)
    config = root / "boot/firmware/config.txt"
    config.write_text(config.read_text().replace("# RetroGC: to here\n", "arm_boost=1\n"))
    assert "has lost the line" in install(script, root, status=2)
    assert "has lost the line" in run(DEPLOY / "uninstall.sh", root, status=2)
    assert config.read_text().endswith("arm_boost=1\n")


def test_uninstall_keeps_the_records_unless_told_twice(root):
    install(add_release(root, "a"), root, "--profile", "control", "--kiosk")
    run_file = root / "var/lib/retrogc/run"
    run_file.touch()
    assert "Nothing was removed" in run(DEPLOY / "uninstall.sh", root, "--purge", typed="y\n", status=2)

    run(root / "opt/retrogc/current/deploy/uninstall.sh", root)
    assert (root / "boot/firmware/config.txt").read_text() == BOOT_CONFIG
    left = {str(path.relative_to(root)) for path in root.rglob("*retrogc*")}
    assert left == {"etc/retrogc", "var/lib/retrogc", "var/backups/retrogc", "boot/firmware/config.txt.before-retrogc"}
    assert run_file.exists()

    run(DEPLOY / "uninstall.sh", root, "--purge", typed="delete\n")
    assert [path.name for path in root.rglob("*retrogc*")] == ["config.txt.before-retrogc"]
