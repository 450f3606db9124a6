"""A real `retrogc serve` on loopback, for the process tests and the benchmarks."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from http.client import HTTPConnection, HTTPException

import psutil

from tests.programs import free_port, wait_for

PASSWORD = "correct horse"


class Served:
    def __init__(self, data, *options, env=None):
        self.data, self.port, self.token = data, free_port(), None
        self._command = [sys.executable, "-m", "retrogc", "serve", "--data", str(data), "--port", str(self.port)]
        self._command += map(str, options)
        self._env = {**os.environ, **(env or {})}
        self.process = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def launch(self):
        self.process = subprocess.Popen(self._command, env=self._env, stdout=subprocess.DEVNULL, start_new_session=True)

    def start(self):
        """Gives the seconds until the status was answered."""
        started_s = time.monotonic()
        self.launch()
        self.wait_until_up()
        return time.monotonic() - started_s

    def wait_until_up(self):
        def up():
            assert self.process.poll() is None, f"serve ended with status {self.process.returncode}"
            with suppress(OSError, HTTPException):
                status, content = self.send("GET", "/status")
                return status == 200 and json.loads(content)["state"] != "offline"

        wait_for(up)

    def stop(self):
        self.process.terminate()
        return self.process.wait(60)

    def kill(self):
        """All its processes at once, as a power cut would."""
        family = self.processes().values()
        os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        wait_for(lambda: not any(map(_alive, family)))

    def processes(self):
        """By name: launcher, retrogc-control and retrogc-service."""
        launcher = psutil.Process(self.process.pid)
        found = {"launcher": launcher}
        for child in launcher.children():
            with suppress(psutil.Error):
                found[child.name()] = child
        return found

    def send(self, method, path, body=None, headers=()):
        headers = dict(headers) or ({"Authorization": f"Bearer {self.token}"} if self.token else {})
        connection = HTTPConnection("127.0.0.1", self.port, timeout=120)
        try:
            connection.request(method, f"/api/v1{path}", None if body is None else json.dumps(body), headers)
            answer = connection.getresponse()
            self.cookie = (answer.getheader("Set-Cookie") or "").partition(";")[0]
            return answer.status, answer.read()
        finally:
            connection.close()

    def __call__(self, method, path, body=None, headers=()):
        status, content = self.send(method, path, body, headers)
        assert status < 300, f"{method} {path}: {status} {content[:300]}"
        return json.loads(content) if content.startswith(b"{") else content

    def get(self, path):
        return self("GET", path)

    def post(self, path, body=None):
        return self("POST", path, body)

    def set_up(self):
        """Make the first administrator, and use a token of theirs from now on."""
        csrf_token = self.post("/setup", {"name": "admin", "password": PASSWORD})["csrf_token"]
        session = {"Cookie": self.cookie, "X-CSRF-Token": csrf_token}
        self.token = self("POST", "/tokens", {"name": "test"}, session)["token"]

    def start_batch(self, program, count):
        """So many samples of an area-percent method. Gives the batch's path."""
        method = self.post("/methods", {"name": "Test", "standard": "custom", "program": program})
        lines = [{"role": "sample", "fields": {"name": f"Sample {number}"}} for number in range(count)]
        path = f"/batches/{self.post('/batches', {'method_id': method['id'], 'lines': lines})['batch']['id']}"
        self.post(f"{path}/start")
        return path


def _alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
