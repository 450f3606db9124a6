"""The real launcher and control process, with a service that only passes on what a test tells it."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import msgspec

from firmware.control.protocol import Command, ControlUnavailableError, StartRun, Status
from methods.errors import InputError
from retrogc.launcher import serve
from retrogc.options import ServeOptions

ROOT = Path(__file__).parents[2]
CONTROL_PROFILE = ROOT / "deploy/profiles/control.toml"


def wait_for(condition, timeout_s=30):
    deadline_s = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "timed out"
        time.sleep(0.01)
    return result


class Appliance:
    def __init__(self, folder, *, profile=None, speed=1, env=None):
        from hw_sim.chips.standins import install

        self.folder = folder
        self.pins = profile and install(folder, profile)
        arguments = [sys.executable, "-m", __spec__.name, folder / "data", str(speed), *([profile] if profile else [])]
        env = {**os.environ, **(self.pins.env if self.pins else {}), **(env or {})}
        self.process = subprocess.Popen(arguments, cwd=ROOT, env=env, stdout=subprocess.PIPE, start_new_session=True)
        self.port = int(self.process.stdout.readline().split(b":")[2].split(b"/")[0])

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        self.process.stdout.close()

    def tell(self, request):
        with socket.create_connection(("127.0.0.1", self.port), timeout=30) as connection:
            connection.sendall(msgspec.json.encode(request) + b"\n")
            return connection.makefile("rb").readline()

    def status(self):
        """None while either process is away."""
        with suppress(ConnectionError, msgspec.DecodeError):
            return msgspec.json.decode(self.tell(None), type=Status)

    def until(self, condition, timeout_s=30):
        return wait_for(lambda: (status := self.status()) and condition(status) and status, timeout_s)

    def start(self, program):
        path = self.folder / "run.rgc"
        reply = self.tell(StartRun(run_id="1", journal_path=str(path), program=program, method="d6417", role="blank"))
        assert reply.startswith(b"{"), reply
        return path

    def child(self, name):
        import psutil

        def find():
            with suppress(psutil.Error):
                children = psutil.Process(self.process.pid).children()
                return next((child for child in children if child.name() == f"retrogc-{name}"), None)

        return wait_for(find)


def _service(options, link, listener):
    while True:
        with listener.accept()[0] as connection:
            request = msgspec.json.decode(connection.makefile("rb").readline(), type=Command | int | None)
            if isinstance(request, int):
                return request
            try:
                if request:
                    link.send(request)
                connection.sendall(msgspec.json.encode(link.status()))
            except (InputError, ControlUnavailableError) as error:
                connection.sendall(str(error).encode())


if __name__ == "__main__":
    data, speed, *profile = sys.argv[1:]
    hardware = Path(profile[0]) if profile else None
    sys.exit(serve(ServeOptions(data=Path(data), port=0, speed=float(speed), hardware=hardware), _service))
