"""The runs that the standard calls for around a list of samples."""

from collections.abc import Sequence

from methods.standard import PlannedRun
from methods.standards.d5599.quality import SAMPLES_PER_CHECK, SAMPLES_PER_REFERENCE
from methods.standards.d5599.settings import OxygenateSettings
from methods.text import say

STANDARD_G = 10.0
ISTD_G = 0.4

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
    runs = [PlannedRun("blank")]
    if not calibrated:
        runs += _standards(settings)
    given = {run.role for run in samples}
    count = 0
    for position, run in enumerate(samples):
        runs.append(run)
        later = [each for each in samples[position + 1 :] if each.role == "sample"]
        name = run.fields.get("name")
        if run.role != "sample" or (name and any(each.fields.get("name") == name for each in later)):
            continue
        count += 1
        if "check" not in given and (not later or count % SAMPLES_PER_CHECK == 0):
            name = say("Check standard {number}", number=(count - 1) // SAMPLES_PER_CHECK + 1)
            runs += [_check(name), _check(name)]
        if "reference" not in given and (not later or count % SAMPLES_PER_REFERENCE == 0):
            name = say("Reference {number}", number=(count - 1) // SAMPLES_PER_REFERENCE + 1)
            runs.append(_reference(name))
    return runs


def _standards(settings: OxygenateSettings) -> list[PlannedRun]:
    runs: list[PlannedRun] = []
    for series, levels_pct in _SERIES:
        keys = [key for key in series if key in settings.oxygenates and key != settings.internal_standard]
        for level_pct in levels_pct if keys else ():
            hint = say(
                "Weigh about {mass:g} g of each oxygenate, make up to {total:g} g with oxygenate-free gasoline, "
                "then add about {istd:g} g of the internal standard.",
                mass=level_pct * STANDARD_G / 100,
                total=STANDARD_G,
                istd=ISTD_G,
            )
            name = say("Standard {number}", number=len(runs) + 1)
            runs.append(PlannedRun("calibration", {"name": name, "hint": hint, "masses_g": dict.fromkeys(keys)}))
    return runs


def _check(name: str) -> PlannedRun:
    hint = say("A blend of your own stocks, apart from the standards. Prepare each duplicate separately.")
    return PlannedRun("check", {"name": name, "hint": hint})


def _reference(name: str) -> PlannedRun:
    hint = say("A bought standard, or one that another analyst made from other stocks.")
    return PlannedRun("reference", {"name": name, "hint": hint})
