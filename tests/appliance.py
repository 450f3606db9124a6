"""A whole appliance in one process, on a simulated chromatograph whose clock the test advances."""

import io
import json
import threading
from datetime import UTC, datetime, timedelta

import numpy as np

from firmware.control.controller import Controller
from firmware.control.local import LocalLink
from firmware.records.store import Store
from firmware.records.wall_clock import WallClock
from firmware.service.appliance import Appliance
from hw_sim.clock import VirtualClock
from hw_sim.rig import simulated_rig
from web.app import create_app

PASSWORD = "correct horse"

QUICK_METHOD = {
    "name": "Quick",
    "standard": "custom",
    "program": {"initial_c": 40, "initial_hold_min": 0.5, "equilibrate_min": 0.1},
    "settings": {},
}


class FakeWallClock(WallClock):
    def __init__(self):
        self.moment = datetime(2026, 3, 2, 8, 0, tzinfo=UTC)
        self.on_network = True
        self.boot = "first"
        self.up_s = 0.0

    def now(self):
        return self.moment

    def uptime_s(self):
        return self.up_s

    def synchronised(self):
        return self.on_network

    def boot_id(self):
        return self.boot

    def set(self, moment):
        self.moment = moment

    def skip(self, **span):
        self.moment += timedelta(**span)
        self.up_s += max(timedelta(**span).total_seconds(), 0)


class Lab:
    """`app` is the Flask app; `advance` and `run_until` may be called while another thread serves it."""

    def __init__(self, folder, seed=0, **rig_options):
        self.folder = folder
        self.wall_clock = FakeWallClock()
        self.clock = VirtualClock()
        self._rig_options = rig_options
        self.rig = simulated_rig(self.clock, seed=seed, **rig_options)
        self.gc = self.rig.training
        self.web_time_s = 0.0
        self._stepping = threading.Lock()
        self.link = LocalLink(Controller(self.rig, folder / "control"))
        self._start_service()

    def _start_service(self):
        self.store = Store(self.folder, self.wall_clock)
        self.appliance = Appliance(self.store, self.link)
        self.app = create_app(self.appliance, lambda: self.web_time_s)

    def stop_service(self):
        self.appliance.close()
        self.store.database.close()

    def restart_service(self):
        self.stop_service()
        self._start_service()

    def cut_power(self):
        """Both processes end with no chance to tidy up, and start again."""
        self.rig.close()
        self.rig = simulated_rig(self.clock, **self._rig_options)
        self.gc = self.rig.training
        self.link = LocalLink(Controller(self.rig, self.folder / "control"))
        self.restart_service()

    def close(self):
        self.stop_service()
        self.link.close()

    def step(self):
        """One turn of the background jobs that do not wait on a network."""
        with self._stepping:
            self.appliance.sequencer.step()
            self.appliance.analyst.step()
            self.appliance.workers["drop_folder"].step()

    def advance(self, seconds):
        self.step()
        self.link.advance(seconds)
        self.step()

    def run_until(self, condition, step_s=5.0, limit_s=2e5):
        for _ in range(int(limit_s / step_s)):
            if condition():
                return
            self.advance(step_s)
        raise AssertionError(f"still waiting after {limit_s} simulated seconds: {self.link.status()}")

    def finish_batch(self):
        """Until no batch is running."""
        self.run_until(lambda: not self.store.batches.latest_in("running") and not self.store.runs.active(), 30.0)

    def user(self, role):
        """The user named after this role, whose password is PASSWORD."""
        return self.store.accounts.named(role) or self.store.accounts.create(role, PASSWORD, role, "test")

    def client(self, role=None, **request):
        """An API client with a token of this role, or with none."""
        token = role and self.store.accounts.issue_token(self.user(role).id, "test", "test")[1]
        return Api(self, {"Authorization": f"Bearer {token}"} if token else {}, **request)

    def method_id(self, standard):
        return self.store.library.of_preset(standard).id


class Api:
    def __init__(self, lab, headers, address="127.0.0.1", host="localhost"):
        self._lab = lab
        self._app = None
        self.headers = headers
        self._request = {"environ_overrides": {"REMOTE_ADDR": address}, "base_url": f"http://{host}"}

    def send(self, method, path, body=None, headers=(), **options):
        if self._app is not self._lab.app:
            self._app, self._client = self._lab.app, self._lab.app.test_client()
        headers = {**self.headers, **dict(headers)}
        if body is not None:
            options["json"] = body
        return self._client.open(f"/api/v1{path}", method=method, headers=headers, **(self._request | options))

    def __call__(self, method, path, body=None, **options):
        """The answer's JSON, or its bytes. It must be a success."""
        answer = self.send(method, path, body, **options)
        assert answer.status_code < 300, f"{method} {path}: {answer.status_code} {answer.text}"
        return answer.json if answer.is_json else answer.data

    def get(self, path):
        return self("GET", path)

    def post(self, path, body=None):
        return self("POST", path, body)

    def refusal(self, status, method, path, body=None, **options):
        answer = self.send(method, path, body, **options)
        assert answer.status_code == status, f"{method} {path}: {answer.status_code} {answer.text[:500]}"
        return answer.json["error"]


def form(content, name="trace.csv", **options):
    """Keyword arguments for an upload."""
    return {"data": {"file": (io.BytesIO(content), name), "options": json.dumps(options)}}


def peaks_csv(areas, seed=0):
    """A five-minute trace with a Gaussian peak of each area, one a minute from 1 min on."""
    time_s = np.arange(0.1, 300, 0.2)
    signal = 2 + np.random.default_rng(seed).normal(0, 0.001, time_s.size)
    for minute, area in enumerate(areas, 1):
        signal += area / (2 * np.sqrt(2 * np.pi)) * np.exp(-0.5 * ((time_s - 60 * minute) / 2) ** 2)
    return (
        "time_min,signal_mV\n" + "".join(f"{t / 60:.6f},{y:.5f}\n" for t, y in zip(time_s, signal, strict=True))
    ).encode()


ASSAY_METHOD = {
    **QUICK_METHOD,
    "name": "Assay",
    "settings": {"calculation": "external", "compounds": [{"name": "X", "rt_min": 1.0}], "unit": "g/L"},
}
STANDARDS = [("calibration", {"amounts": {"X": amount}}, [100 * amount]) for amount in (1, 2, 3)]
"""With ASSAY_METHOD: an area of 100 for each g/L."""


def imported_batch(api, method_id, runs, *, finish=True, name=""):
    """A batch of (role, fields, peak areas), as the API shows it."""
    batch = api.post("/batches", {"method_id": method_id, "name": name})
    path = f"/batches/{batch['batch']['id']}"
    for number, (role, fields, areas) in enumerate(runs):
        batch = api("POST", f"{path}/files", **form(peaks_csv(areas, number), line={"role": role, "fields": fields}))
    return api.post(f"{path}/finish") if finish else batch


def sample(name, area):
    return ("sample", {"name": name}, [area])


def assay(api, *runs, **options):
    """A calibrated batch of a new ASSAY_METHOD."""
    return imported_batch(api, api.post("/methods", ASSAY_METHOD)["id"], [*STANDARDS, *runs], **options)
