"""A calibration's days and a run's time, on a machine whose clock is wrong or jumps."""

from datetime import UTC, datetime, timedelta

import pytest

from firmware.journal.summary import read_summary
from firmware.service.planner import Line
from tests.appliance import QUICK_METHOD
from tests.firmware.service.test_calibrations import MIXTURE_G, chart, failed, type_sample

YEAR = 365


class Pi:
    """Keeps the true time beside the clock's."""

    def __init__(self, lab, api):
        self.lab, self.api, self.clock = lab, api, lab.wall_clock
        self.true = self.clock.moment

    def tick(self):
        self.lab.appliance.workers["clock"].job()
        self.lab.step()

    def wrong_by(self, days, *, network=False):
        self.clock.moment, self.clock.on_network = self.true + timedelta(days=days), network
        self.tick()

    def synchronise(self):
        self.wrong_by(0, network=True)

    def stay_on(self, days):
        self.true += timedelta(days=days)
        self.clock.skip(days=days)
        self.tick()

    def stay_off(self, days):
        """It boots at the time at which it stopped."""
        self.true += timedelta(days=days)
        self.clock.boot, self.clock.up_s, self.clock.on_network = self.clock.boot + "+", 0.0, False
        self.tick()

    def batch(self):
        batch = self.api.post("/batches", {"method_id": self.lab.method_id("gost25219-a")})
        return f"/batches/{batch['batch']['id']}"

    def calibrate(self):
        """Factors that GOST 25219 allows for a quarter of a year."""
        path, peaks = self.batch(), chart(C5=50, C6=100, C7=100, C8=100, C9=100)
        for number in range(20):
            line = {"role": "calibration", "fields": {"name": f"M{number // 4}", "masses_g": MIXTURE_G, "peaks": peaks}}
            self.lab.appliance.importer.add_typed(1, Line(**line), "test")
        self.api.post(f"{path}/finish")
        assert self.lapse is None

    @property
    def lapse(self):
        return self.api.get("/calibrations/1")["summary"]["lapse"]


@pytest.fixture
def pi(lab, api):
    return Pi(lab, api)


@pytest.mark.parametrize(
    ("error_days", "put_right_after"), [(10 * YEAR, 1), (10 * YEAR, None), (30, 60), (-30, 60), (-56 * YEAR, None)]
)
def test_it_does_not_outlive_its_days(pi, error_days, put_right_after):
    pi.wrong_by(error_days)
    pi.calibrate()
    old = pi.batch()
    type_sample(pi.api, old, "Early")
    pi.stay_on(put_right_after or 0)
    if put_right_after:
        pi.synchronise()
    pi.stay_on(93 - (put_right_after or 0))
    assert pi.lapse
    assert type_sample(pi.api, pi.batch(), "New") == []
    early, late = type_sample(pi.api, old, "Late")
    assert (failed(pi.api, early), set(failed(pi.api, late))) == ([], {"calibration_lapsed"})


def test_one_from_a_fast_clock_does_not_come_back_when_its_date_arrives(pi):
    pi.wrong_by(10 * YEAR)
    pi.calibrate()
    pi.stay_off(1)
    pi.synchronise()
    assert "clock was wrong" in pi.lapse
    pi.stay_off(10 * YEAR)
    pi.synchronise()
    assert "clock was wrong" in pi.lapse


@pytest.mark.parametrize("error_days", [10 * YEAR, -56 * YEAR])
def test_a_sound_one_keeps_its_days_through_a_jump_and_back(pi, error_days):
    pi.calibrate()
    pi.wrong_by(error_days)
    pi.synchronise()
    pi.stay_off(40)
    pi.wrong_by(error_days)
    pi.synchronise()
    pi.stay_on(50)
    assert pi.lapse is None
    pi.stay_on(1)
    assert "91 days" in pi.lapse


@pytest.mark.parametrize(("off_days", "failures"), [(2, set()), (100, {"calibration_lapsed"})])
def test_after_a_boot_it_waits_for_the_clock_to_be_set(pi, off_days, failures):
    pi.calibrate()
    old = pi.batch()
    type_sample(pi.api, old, "Early")
    pi.stay_off(off_days)
    assert "clock has been set" in pi.lapse
    new = pi.batch()
    assert type_sample(pi.api, new, "New") == []
    _, late = type_sample(pi.api, old, "Late")
    assert set(failed(pi.api, late)) == {"calibration_lapsed"}
    pi.api("PUT", "/clock", {"time": pi.true.isoformat()})
    pi.tick()
    [result] = pi.api.get(new)["results"]
    assert (set(failed(pi.api, late)), set(failed(pi.api, result)), bool(pi.lapse)) == (
        failures,
        failures,
        bool(failures),
    )


def test_a_steady_clock_is_written_down_once_a_day(pi):
    for _ in range(48):
        pi.stay_on(1 / 24)
    assert pi.lab.store.database.value("SELECT count(*) FROM clock_readings") == 2


@pytest.mark.parametrize("source", ["manual", "network"])
@pytest.mark.parametrize("set_first", [True, False])
def test_a_run_has_the_clock_of_its_injection(lab, api, monkeypatch, source, set_first):
    class Shared(datetime):
        now = staticmethod(lambda _: lab.wall_clock.moment)

    def set_clock():
        if source == "manual":
            api("PUT", "/clock", {"time": "2026-03-02T08:00:00Z"})
        else:
            lab.wall_clock.moment, lab.wall_clock.on_network = datetime(2026, 3, 2, 8, tzinfo=UTC), True
            lab.step()

    monkeypatch.setattr("firmware.control.recording.datetime", Shared)
    lab.wall_clock.moment, lab.wall_clock.on_network = datetime(1970, 1, 1, 0, 5, tzinfo=UTC), False
    method_id = api.post("/methods", QUICK_METHOD)["id"]
    api.post("/batches", {"method_id": method_id, "manual": True, "lines": [{"role": "sample"}]})
    api.post("/batches/1/start")
    lab.run_until(lambda: lab.link.status().waiting_for_injection)
    for act in (set_clock, lambda: api.post("/inject"))[:: 1 if set_first else -1]:
        act()
    lab.finish_batch()
    [run] = api.get("/runs")["runs"]
    expected = (source, "2026-03-02T08:00") if set_first else ("unsynchronised", "1970-01-01T00:05")
    header = read_summary(lab.store.journal(lab.store.runs.get(1))).header
    assert (run["clock"], run["started_at"][:16]) == (header.context["clock"], header.started_at[:16]) == expected
