"""Installs RetroGC in a new venv outside the checkout, and uses it as a newcomer would.

usage: try_install.py WHEEL_OR_URL
"""

import json
import re
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path
from typing import Any
from urllib.request import ProxyHandler, build_opener

PATIENCE_S = 180.0


def fetch(url: str) -> bytes:
    with build_opener(ProxyHandler({})).open(url, timeout=30) as answer:
        content: bytes = answer.read()
        return content


def first_result(site: str) -> Any:
    deadline_s = time.monotonic() + PATIENCE_S
    while time.monotonic() < deadline_s:
        if results := json.loads(fetch(f"{site}/api/v1/results"))["results"]:
            return results[-1]
        time.sleep(0.5)
    raise SystemExit("The demo gave no result.")


def try_page(site: str) -> None:
    page = fetch(f"{site}/").decode()
    assets = re.findall(r'(?:src|href)="(/[^"#]+)"', page)
    if not any(".js" in asset for asset in assets) or not all(fetch(site + asset) for asset in assets):
        raise SystemExit(f"The page lacks its scripts or styles: {assets}")
    if not re.search("[а-я]", fetch(f"{site}/api/v1/standards?language=ru").decode()):
        raise SystemExit("The translations are missing.")
    result = first_result(site)
    if not fetch(f"{site}/api/v1/results/{result['id']}/report.pdf?language=fa").startswith(b"%PDF"):
        raise SystemExit("The report is no PDF.")
    print(f"  served {len(assets)} assets; {result['name']}: {result['headline'][0]['reported']} %")


def main(source: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        venv.create(Path(folder) / "venv", with_pip=True)
        retrogc = f"{folder}/venv/bin/retrogc"

        def run(*command: str) -> None:
            subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        run(f"{folder}/venv/bin/pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile", source)
        demo = [retrogc, "serve", "--sim", "--demo", "--speed", "5000", "--data", "data", "--port", "0"]
        with subprocess.Popen(demo, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout is not None
                site = next(found[0] for line in server.stdout if (found := re.search(r"http://[\d.]+:\d+", line)))
                try_page(site)
            finally:
                server.terminate()
        run(retrogc, "verify", "--data", "data")
        run(retrogc, "simulate", "d6417", "--out", "batch")
        run(retrogc, "analyze", "batch/batch.toml", "--pdf", "report.pdf")
    print(f"  works from {source}")


if __name__ == "__main__":
    main(sys.argv[1])
