"""Runs every benchmark, or those that are named, each in a process of its own."""

import os
import platform
import re
import subprocess
import sys
from pathlib import Path


def main() -> None:
    names = sys.argv[1:] or sorted(
        path.stem
        for path in Path(__file__).parent.glob("[!_]*.py")
        if re.search(r"^def main\(", path.read_text(), re.M)
    )
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    failed = []
    for name in names:
        print(f"\n== {name}", flush=True)
        if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode:
            failed.append(name)
    if failed:
        sys.exit(f"These did not finish well: {', '.join(failed)}")


main()
