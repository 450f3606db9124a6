"""The runs that the standard calls for around a list of samples."""

from collections.abc import Sequence

from methods.standard import PlannedRun
from methods.standards.d5599.quality import SAMPLES_PER_CHECK, SAMPLES_PER_REFERENCE
from methods.standards.d5599.settings import OxygenateSettings
from methods.text import say

STANDARD_G = 10.0
ISTD_RATIO = 0.04
SAMPLE_G = 7.0

# The usual blending components reach the top of the method's range, and the rest are met at a few per cent.
# Isobutanol and ETBE are in different series, so that each one's time is learnt alone.
_HIGH_PCT = (0.5, 5.0, 10.0, 15.0, 19.5)
_LOW_PCT = (0.2, 1.5, 3.0, 4.5, 6.0)
_SERIES = (
    (("methanol", "mtbe", "etbe"), _HIGH_PCT),
    (("ethanol", "dipe", "tame"), _HIGH_PCT),
    (
        ("isopropanol", "tert-butanol", "n-propanol", "sec-butanol", "isobutanol", "tert-pentanol", "n-butanol"),
        _LOW_PCT,
    ),
)


def sequence(settings: OxygenateSettings, samples: Sequence[PlannedRun], calibrated: bool) -> list[PlannedRun]:
    """The blank, standards unless a calibration stands, and the samples with the controls of section 13.

    Each control follows the samples that it vouches for. Controls that are already among `samples` are kept,
    and none of that kind is added.
    """
    runs = [PlannedRun("blank", {"suggested": {"istd_g": round(ISTD_RATIO * SAMPLE_G, 4)}})]
    if not calibrated:
        runs += _standards(settings)
    given = {run.role for run in samples}
    count = 0
    for position, run in enumerate(samples):
        runs.append(_weighed(run) if run.role in ("sample", "check", "reference") else run)
        later = [each for each in samples[position + 1 :] if each.role == "sample"]
        name = run.fields.get("name")
        if run.role != "sample" or (name and any(each.fields.get("name") == name for each in later)):
            continue
        count += 1
        if "check" not in given and (not later or count % SAMPLES_PER_CHECK == 0):
            name = say("Check standard {number}", number=(count - 1) // SAMPLES_PER_CHECK + 1)
            runs += [_control("check", name, settings), _control("check", name, settings)]
        if "reference" not in given and (not later or count % SAMPLES_PER_REFERENCE == 0):
            name = say("Reference {number}", number=(count - 1) // SAMPLES_PER_REFERENCE + 1)
            runs.append(_control("reference", name, settings))
    return runs


def _analytes(settings: OxygenateSettings, keys: Sequence[str]) -> list[str]:
    return [key for key in keys if key in settings.oxygenates and key != settings.internal_standard]


def _standards(settings: OxygenateSettings) -> list[PlannedRun]:
    runs: list[PlannedRun] = []
    for series, levels_pct in _SERIES:
        keys = _analytes(settings, series)
        for step in range(len(levels_pct)) if keys else ():
            # Staggered, so that no standard holds the top level of everything.
            masses_g = {
                key: round(levels_pct[(step + offset) % len(levels_pct)] * STANDARD_G / 100, 4)
                for offset, key in enumerate(keys)
            }
            suggested = {"masses_g": masses_g, "istd_g": ISTD_RATIO * STANDARD_G, "total_g": STANDARD_G}
            name = say("Standard {number}", number=len(runs) + 1)
            runs.append(PlannedRun("calibration", {"name": name, "suggested": suggested}))
    return runs


def _weighed(run: PlannedRun, **more: object) -> PlannedRun:
    suggested = {"sample_g": SAMPLE_G, "istd_g": round(ISTD_RATIO * SAMPLE_G, 4), **more}
    return PlannedRun(run.role, {"suggested": suggested, **run.fields})


def _control(role: str, name: str, settings: OxygenateSettings) -> PlannedRun:
    keys = _analytes(settings, ("ethanol", "mtbe")) or _analytes(settings, settings.oxygenates)[:1]
    return _weighed(PlannedRun(role, {"name": name}), expected=dict.fromkeys(keys, 5.0))
