"""Chromatograms of fatty acids whose composition is known from how they are drawn."""

import numpy as np

from methods import registry
from methods.analysis import analyze
from methods.standard import Batch, Run
from methods.trace import Trace

FREE = {5: 6.0, 6: 24.0, 7: 40.0, 8: 25.0, 9: 5.0}
ESTERS = {10: 4.0, 11: 11.0, 12: 21.0, 13: 27.0, 14: 20.0, 15: 12.0, 16: 5.0}
HEAVY = {15: 2.0, 16: 5.0, 17: 12.0, 18: 21.0, 19: 26.0, 20: 21.0, 21: 10.0, 22: 3.0}
BY_INTEGRATOR = "1.76 1.42 1.21 1.12 1.06 1.05 1.03 1.02 1.01 1 1 1.03 1.06 1.09 1.11 1.14 1.16 1.19 1.21 1.23 1.26"


def by_formula(carbon):
    return (14.027 * carbon + 32) / (carbon - 1)


def by_table(carbon):
    return dict(enumerate(map(float, BY_INTEGRATOR.split()), 6)).get(round(carbon), 1.3)


def on_a_line(carbon):
    return (14.027 * carbon + 46.03) / (carbon - 0.5)


def keyed(table):
    return {f"C{carbon}": value for carbon, value in table.items()}


class Bench:
    """A carbon number that is not whole stands for a branched acid or an alcohol at that place in the series."""

    def __init__(self, method, first=None, factor=None, seed=0):
        self.key = f"gost25219-{method}"
        self.esters = method == "b"
        self.first = first or (10 if self.esters else 5)
        self.factor = factor or (by_table if self.esters else by_formula)
        self.random = np.random.default_rng(seed)
        self.runs = []

    def rt_min(self, carbon):
        step = carbon - self.first
        return 5.6 + 2.05 * step - 0.022 * step**2

    def times(self, carbons):
        return {f"C{carbon}": round(self.rt_min(carbon), 2) for carbon in carbons}

    def trace(self, percents, drift=1.0, under=lambda time_min: 0, end_min=None, top_mv=np.inf):
        time_min = np.arange(0.1, 60 * (end_min or self.rt_min(max(percents, default=9)) + 4), 0.2) / 60
        signal = 1.5 + self.random.normal(0, 0.004, time_min.size) + under(time_min)
        scale = self.random.uniform(10, 14) * self.factor(10)
        for carbon, percent in percents.items():
            shape = np.exp(-0.5 * ((time_min - drift * self.rt_min(carbon)) / 0.1) ** 2)
            signal += scale * percent / self.factor(carbon) * shape
        if self.esters:
            signal += 8000 * np.exp(-np.abs(time_min - 0.45) / 0.08) / (1 + np.exp((0.45 - time_min) / 0.015))
        return Trace(np.minimum(signal, top_mv), 0.1, 0.2, "mV")

    def add(self, role, fields, trace=None):
        fields = registry.parse_fields(registry.standard(self.key), role, fields)
        self.runs.append(Run(f"run {len(self.runs) + 1}", role, fields, trace))
        return self

    def mixture(self, masses, name="", injected=None, **drawing):
        fields = {"name": name, "masses_g": keyed({carbon: mass / 50 for carbon, mass in masses.items()})}
        return self.add("calibration", fields, self.trace(masses | (injected or {}), **drawing))

    def mixtures(self, percents, count=5, **drawing):
        for number in range(count):
            masses = {carbon: percent * self.random.uniform(0.8, 1.2) for carbon, percent in percents.items()}
            self.mixture(masses, f"Mix {number + 1}", **drawing)
        return self

    def sample(self, percents, name="Acids", runs=2, fields=None, **drawing):
        for _ in range(runs):
            self.add("sample", {"name": name, **(fields or {})}, self.trace(percents, **drawing))
        return self

    def marker(self, percents, added, amount=15.0, **drawing):
        place = added - 0.3 if self.esters else added
        spiked = percents | {place: percents.get(place, 0) + amount}
        return self.add("marker", {"added": added}, self.trace(spiked, **drawing))

    def chart(self, areas, name="Acids"):
        peaks = [{"acid": key, "height_mm": area, "width_mm": 1} for key, area in areas.items()]
        return self.add("sample", {"name": name, "peaks": peaks})

    def analyze(self, stored=None, program=None, **settings):
        if not stored and not any(run.role == "calibration" for run in self.runs):
            settings = {"factors": "tabulated" if self.esters else "theoretical", **settings}
        settings = registry.parse_settings(registry.standard(self.key), settings)
        return analyze(Batch(self.key, settings, self.runs, stored, program))


def assert_true(sample, percents, within=0.03):
    whole = {carbon: percent for carbon, percent in percents.items() if isinstance(carbon, int)}
    truth = keyed({carbon: 100 * percent / sum(whole.values()) for carbon, percent in whole.items()})
    errors = {key: sample.values.get(key, 0) - truth.get(key, 0) for key in {*truth, *sample.values}}
    assert max(map(abs, errors.values())) <= within, errors
