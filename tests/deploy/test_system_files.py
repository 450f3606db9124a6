import os
import re
import shlex
import shutil
import socket
import subprocess
import sys

import pytest

from hw_sim.chips.standins import install
from tests.deploy.scratch import DEPLOY, PROJECT

UNIT = (DEPLOY / "system/retrogc.service").read_text()


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def fake_programs(folder, **bodies):
    """An environment in which these programs only note how they were called, in `folder`/calls."""
    for name, body in bodies.items():
        (folder / name).write_text(f'#!/bin/bash\necho {name} "$@" >>"{folder}/calls"\n{body}\n')
        (folder / name).chmod(0o755)
    return {**os.environ, "PATH": f"{folder}:{os.environ['PATH']}"}


@needs("shellcheck")
def test_shellcheck_finds_nothing():
    scripts = [*DEPLOY.rglob("*.sh"), PROJECT / "tests/deploy/check"]
    done = subprocess.run(["shellcheck", "-x", *scripts], cwd=PROJECT, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (0, "")


@needs("systemd-analyze")
def test_systemd_rates_the_unit_as_well_confined():
    command = ["systemd-analyze", "security", "--offline=yes", "--threshold=30", DEPLOY / "system/retrogc.service"]
    assert subprocess.run(command, capture_output=True, check=False).returncode == 0


def test_the_units_own_commands_feed_the_watchdog_and_make_the_heater_safe(tmp_path):
    profile = DEPLOY / "profiles/control.toml"
    pins = install(tmp_path, profile)
    places = {
        "/opt/retrogc/current/bin/retrogc": f"{shlex.quote(sys.executable)} -m retrogc",
        "/etc/retrogc/hardware.toml": shlex.quote(str(profile)),
        "/run/retrogc/hardware.toml": "copy.toml",
        "/var/lib/retrogc": "data",
        "/media/retrogc": "sticks",
        "${RETROGC_HOST}": "127.0.0.1",
        "${RETROGC_PORT}": "0",
    }

    def command(key):
        line = re.search(f"^{key}=(.*)", UNIT, re.MULTILINE)[1]
        return shlex.split(re.sub("|".join(map(re.escape, places)), lambda found: places[found[0]], line))

    options = {"cwd": tmp_path, "env": {**os.environ, **pins.env, "NOTIFY_SOCKET": str(tmp_path / "notify")}}
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(tmp_path / "notify"))
        systemd.settimeout(60)
        subprocess.run(command("ExecStartPre"), check=True, **options)
        with subprocess.Popen(command("ExecStart"), **options) as serve:
            try:
                assert [systemd.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
            finally:
                serve.terminate()
    pins.memory[pins.profile.oven.heater.pin] = 1
    assert pins.heater_on()
    subprocess.run(command("ExecStopPost"), check=True, **options)
    assert not pins.heater_on()


def test_every_command_that_opens_the_records_runs_as_their_owner():
    commands = {
        path.stem.replace("_", "-")
        for path in (PROJECT / "retrogc/cli").glob("[!_]*.py")
        if "@data_option" in path.read_text()
    }
    listed = re.search(r"^ +([a-z |-]+)\)$", (DEPLOY / "system/retrogc.sh").read_text(), re.MULTILINE)[1]
    assert "backup" in commands
    assert commands <= set(listed.split(" | "))


@needs("node")
@pytest.mark.parametrize(
    ("user", "action", "verdict"),
    [
        ("retrogc", "timedate1.set-time", "yes"),
        ("retrogc", "timedate1.set-ntp", "yes"),
        ("retrogc", "systemd1.manage-units", "undefined"),
        ("retrogc-kiosk", "timedate1.set-time", "undefined"),
    ],
)
def test_polkit_lets_the_service_set_the_clock_and_no_more(user, action, verdict):
    ask = f"console.log(rule({{id: 'org.freedesktop.{action}'}}, {{user: '{user}'}}))"
    program = f"const polkit = {{Result: {{YES: 'yes'}}, addRule: rule => {ask}}};\n"
    program += (DEPLOY / "system/polkit.rules").read_text()
    assert subprocess.run(["node"], input=program, capture_output=True, text=True, check=True).stdout.strip() == verdict


@pytest.mark.parametrize(("label", "folder"), [("BACKUP", "BACKUP"), ("", "usb"), ("../my stick", "___my_stick")])
def test_a_stick_is_mounted_by_its_label_and_leaves_no_folder_behind(tmp_path, label, folder):
    target = tmp_path / "media" / folder
    env = fake_programs(
        tmp_path,
        blkid=f'[[ $4 == LABEL ]] && echo "{label}" || echo vfat',
        findmnt=f'[[ $1 == --raw ]] && printf "%s\\n" "/dev/stick1 {target}" "/dev/stick1 /elsewhere"',
        mount="",
        umount="",
    )
    script = ["bash", DEPLOY / "system/usb-stick.sh"]
    subprocess.run([*script, "mount", "/dev/stick1", target.parent], env=env, check=True)
    assert target.is_dir()
    subprocess.run([*script, "unmount", "/dev/stick1", target.parent], env=env, check=True)
    assert not target.exists()
    mounted, unmounted = re.findall("^u?mount .*", (tmp_path / "calls").read_text(), re.MULTILINE)
    assert re.fullmatch(rf"mount -t vfat -o nodev,nosuid,noexec,.*uid=retrogc.* /dev/stick1 {target}", mounted)
    assert unmounted == f"umount --lazy {target}"


def test_the_disk_that_the_pi_started_from_is_left_alone(tmp_path):
    env = fake_programs(tmp_path, findmnt="", blkid="", mount="")
    subprocess.run(["bash", DEPLOY / "system/usb-stick.sh", "mount", "/dev/stick1", tmp_path], env=env, check=True)
    assert (tmp_path / "calls").read_text() == "findmnt --source /dev/stick1\n"


def test_the_kiosk_opens_the_devices_own_page(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = server.getsockname()[1]
        env = fake_programs(tmp_path, chromium="") | {"RETROGC_PORT": str(port), "XDG_RUNTIME_DIR": str(tmp_path)}
        subprocess.run(["bash", DEPLOY / "system/kiosk.sh"], env=env, check=True, timeout=30)
    assert (tmp_path / "calls").read_text().split()[-1] == f"http://127.0.0.1:{port}/?kiosk=1"


@pytest.mark.parametrize(
    ("answer", "status"),
    [
        ('{"state": "idle"}', 0),
        ('{"state": "fault"}', 0),
        ('{"state": "acquire"}', 2),
        ('{"error": "Log in."}', 2),
        ("", 2),
    ],
)
def test_the_installer_waits_for_a_run(tmp_path, answer, status):
    env = fake_programs(tmp_path, systemctl="", curl=f"echo '{answer}'")
    script = 'source "$0"; root=$1; refuse_if_running_a_sample'
    done = subprocess.run(["bash", "-c", script, DEPLOY / "common.sh", tmp_path], env=env, check=False)
    assert done.returncode == status
