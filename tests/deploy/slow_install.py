"""The checks that need the package index. `tests/deploy/check` runs them; plain `pytest` does not."""

import os
import platform
import shutil
import subprocess
import sys
import zipfile

from firmware.records.store import Store
from hw_sim.chips.standins import install
from tests.deploy.scratch import DEPLOY, new_root, run, verify_units


def make_bundle(folder, *options):
    command = ["bash", DEPLOY / "make-bundle.sh", folder, *options]
    subprocess.run(command, env={**os.environ, "PYTHON": sys.executable}, check=True)
    return folder


def test_every_dependency_has_an_aarch64_wheel_for_both_pythons(tmp_path):
    wheels = make_bundle(tmp_path / "bundle") / "wheels"
    names = [wheel.name for wheel in wheels.iterdir()]
    assert all(name.endswith(("none-any.whl", "aarch64.whl")) for name in names)
    assert {name.split("-")[2] for name in names if name.startswith("numpy")} == {"cp311", "cp313"}
    assert not [name for name in names if "gpio" in name.lower()]

    next(wheels.glob("click-*")).unlink()
    lacking = subprocess.check_output([sys.executable, DEPLOY / "lacking_wheels.py", wheels, "3.13", "aarch64"])
    assert lacking.startswith(b"click")


def test_install_from_a_stick_then_upgrade_from_the_source_then_uninstall(tmp_path, monkeypatch):
    version = ".".join(platform.python_version_tuple()[:2])
    bundle = make_bundle(tmp_path / "USB STICK/retrogc", "--machine", platform.machine(), "--python-version", version)
    for script in bundle.rglob("*.sh"):
        script.chmod(0o644)  # as on a FAT stick
    root = new_root(tmp_path)
    python, program = ("--python", sys.executable), root / "opt/retrogc/current"

    damaged = next((bundle / "wheels").glob("click-*"))
    whole = damaged.read_bytes()
    damaged.write_bytes(whole[:-9])
    assert "bundle is damaged" in run(bundle / "deploy/install.sh", root, *python, status=2)
    damaged.write_bytes(whole)
    run(bundle / "deploy/install.sh", root, *python, "--profile", "control", "--kiosk")
    shutil.rmtree(bundle)
    assert verify_units(root, "retrogc.service", "retrogc-kiosk.service", "retrogc-usb@sda1.service") == (0, [])

    first, profile, data = program.resolve(), root / "etc/retrogc/hardware.toml", root / "var/lib/retrogc"
    with Store(data) as store:
        code = store.accounts.setup_code()
    monkeypatch.setenv("PIP_COMPILE", "0")  # half the time of an install, and the first one has shown it
    run(DEPLOY / "install.sh", root, *python)
    assert program.resolve() != first == (root / "opt/retrogc/previous").resolve()
    assert zipfile.ZipFile(root / "var/backups/retrogc/before-upgrade-1.zip").testzip() is None
    assert profile.read_bytes() == (DEPLOY / "profiles/control.toml").read_bytes()

    monkeypatch.chdir(tmp_path)
    retrogc = program / "bin/retrogc"
    assert subprocess.check_output([retrogc, "setup-code", "--data", data], text=True).strip() == code
    opening = (
        "import hal.pi, hal.profile, pathlib, sys; hal.pi.open_rig(hal.profile.load_profile(pathlib.Path(sys.argv[1])))"
    )
    subprocess.run([program / "bin/python", "-c", opening, profile], env=install(tmp_path, profile).env, check=True)

    run(program / "deploy/uninstall.sh", root)
    assert not (root / "opt/retrogc").exists()
    assert (data / "records").is_dir()
