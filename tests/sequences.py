"""A short method with a calibration, and batches of it, for the simulator."""

from firmware.control.protocol import Inject
from tests.appliance import QUICK_METHOD

RUN_MIN = 1.0


def valve_method(api, **settings):
    """Two compounds in a one-minute run, read on one standard."""
    compounds = [{"name": "X", "rt_min": 0.55}, {"name": "Y", "rt_min": 0.8}]
    settings = {"calculation": "external", "compounds": compounds, "unit": "g/L", "levels": 1, **settings}
    # At this temperature the simulator's compounds come out at the times in the table.
    program = {**QUICK_METHOD["program"], "initial_c": 50, "initial_hold_min": RUN_MIN}
    return api.post("/methods", {**QUICK_METHOD, "name": "Valve", "program": program, "settings": settings})["id"]


STANDARD = {"role": "calibration", "fields": {"name": "Std", "amounts": {"X": 2, "Y": 2}}}


def line(name, **more):
    return {"role": "sample", "fields": {"name": name}, **more}


def check(name, **more):
    return {"role": "check", "fields": {"name": name, "expected": {"X": 2, "Y": 2}}, **more}


def make(api, method_id, *lines, start=True):
    path = f"/batches/{api.post('/batches', {'method_id': method_id, 'lines': list(lines)})['batch']['id']}"
    if start:
        api.post(f"{path}/start")
    return path


def states(api, path):
    return [(run["name"], "left out" if run["excluded"] else run["state"]) for run in api.get(path)["runs"]]


def until_made(lab, count, *, by_hand=False):
    query = "SELECT count(*) FROM runs WHERE state = 'complete'"

    def made():
        if by_hand and lab.link.status().waiting_for_injection:
            lab.link.send(Inject())
        return lab.store.database.value(query) >= count

    lab.run_until(made, 10, 3000)
