"""`lacking_wheels.py FOLDER PYTHON_VERSION MACHINE` prints what retrogc[pi] needs there and the folder lacks."""

import sys
import zipfile
from collections.abc import Iterator
from email import message_from_bytes
from email.message import Message
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name


def _metadata(wheel: Path) -> Message:
    with zipfile.ZipFile(wheel) as archive:
        name = min((name for name in archive.namelist() if name.endswith(".dist-info/METADATA")), key=len)
        return message_from_bytes(archive.read(name))


def lacking(folder: Path, python_version: str, machine: str) -> Iterator[str]:
    target = {
        "python_version": python_version,
        "python_full_version": f"{python_version}.2",
        "os_name": "posix",
        "sys_platform": "linux",
        "platform_system": "Linux",
        "platform_machine": machine,
    }
    wheels = {canonicalize_name(found["Name"]): found for found in map(_metadata, folder.glob("*.whl"))}
    wanted, seen = [Requirement("retrogc[pi]")], set()
    while wanted:
        requirement = wanted.pop()
        requirement.marker = None
        if str(requirement) in seen:
            continue
        seen.add(str(requirement))
        wheel = wheels.get(canonicalize_name(requirement.name))
        if wheel is None or not requirement.specifier.contains(wheel["Version"], prereleases=True):
            yield str(requirement)
            continue
        for need in map(Requirement, wheel.get_all("Requires-Dist", [])):
            if not need.marker or any(need.marker.evaluate(target | {"extra": x}) for x in ("", *requirement.extras)):
                wanted.append(need)


if __name__ == "__main__":
    for line in lacking(Path(sys.argv[1]), sys.argv[2], sys.argv[3]):
        print(line)
