"""Chromatograms of gasolines whose composition is known from how they are drawn."""

import numpy as np

from methods import registry
from methods.analysis import analyze
from methods.standard import Batch, Run
from methods.trace import Trace

DME = "1,2-dimethoxyethane"
# Table 2: minutes, molar mass, and mass over response.
TABLE_2 = {
    "methanol": (6.45, 32.0, 0.70),
    "ethanol": (7.71, 46.1, 0.99),
    "isopropanol": (8.97, 60.1, 1.28),
    "tert-butanol": (10.19, 74.1, 1.63),
    "n-propanol": (11.76, 60.1, 1.30),
    "mtbe": (12.73, 88.2, 1.90),
    "sec-butanol": (13.92, 74.1, 1.59),
    "dipe": (14.53, 102.2, 2.26),
    "isobutanol": (15.32, 74.1, 1.64),
    "etbe": (15.49, 102.2, 2.25),
    "tert-pentanol": (15.97, 88.1, 2.03),
    DME: (16.57, 90.1, 1.00),
    "n-butanol": (17.07, 74.1, 1.69),
    "tame": (18.23, 102.2, 2.26),
}
LEVELS_G = (0.05, 0.3, 0.7, 1.1, 1.5)


def oxygen_pct(percents):
    return sum(value * 16 / TABLE_2.get(key, TABLE_2["mtbe"])[1] for key, value in percents.items())


class Bench:
    """A key that is a number stands for an unknown ether at that time, with the response of MTBE."""

    def __init__(self, seed=0, istd=DME, droop=0.01, column=lambda rt_min: rt_min):
        self.random = np.random.default_rng(seed)
        self.istd, self.droop, self.column = istd, droop, column
        self.runs = []

    def trace(self, amounts, drift=lambda rt_min: rt_min, istd=1.0, water=True, end_min=22.0, top_mv=np.inf):
        time_s = np.arange(0.1, 60 * self.column(end_min), 0.2)
        signal = 2.5 + 0.0002 * time_s + self.random.normal(0, 0.003, time_s.size)
        responses = [(TABLE_2[self.istd][0], istd), *([(5.33, 0.012), (5.89, 0.05)] if water else [])]
        for key, amount in amounts.items():
            rt_min, _, factor = TABLE_2.get(key, (key, *TABLE_2["mtbe"][1:]))
            responses.append((rt_min, amount * TABLE_2[self.istd][2] / factor * (1 - self.droop * amount)))
        height_mv = self.random.uniform(110, 150)
        for rt_min, response in responses:
            signal += height_mv * response * np.exp(-0.5 * ((time_s - 60 * drift(self.column(rt_min))) / 1.3) ** 2)
        return Trace(np.minimum(signal, top_mv), 0.1, 0.2, "mV")

    def add(self, role, fields, trace):
        fields = registry.parse_fields(registry.standard("d5599"), role, fields)
        self.runs.append(Run(f"run {len(self.runs) + 1}", role, fields, trace))
        return self

    def blank(self, amounts=None, **drawing):
        return self.add("blank", {"istd_g": 0.3}, self.trace(amounts or {}, **drawing))

    def standard(self, masses_g, fields=None, share=1.0, **drawing):
        amounts = {key: share * mass_g / 0.4 for key, mass_g in masses_g.items()}
        fields = {"masses_g": masses_g, "istd_g": 0.4, **(fields or {})}
        return self.add("calibration", fields, self.trace(amounts, **drawing))

    def standards(self, *keys, levels_g=LEVELS_G, **options):
        for mass_g in levels_g:
            self.standard(dict.fromkeys(keys, mass_g), **options)
        return self

    def sample(self, percents, name="Gasoline", role="sample", fields=None, **drawing):
        fields = {"name": name, "sample_g": 7.0, "istd_g": 0.28, **(fields or {})}
        scale = fields["sample_g"] / 100 / fields["istd_g"] / fields.get("dilution", 1)
        return self.add(role, fields, self.trace({key: scale * value for key, value in percents.items()}, **drawing))

    def control(self, role, name, *mtbe_pct, expected=10.0):
        for value in mtbe_pct:
            self.sample({"mtbe": value}, name, role, {"expected": {"mtbe": expected}})
        return self

    def analyze(self, stored=None, program=None, **settings):
        settings = registry.parse_settings(registry.standard("d5599"), {"internal_standard": self.istd, **settings})
        return analyze(Batch("d5599", settings, self.runs, stored, program))
