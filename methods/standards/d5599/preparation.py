"""Notes on how the standards were made up (10.2)."""

from collections.abc import Sequence

from methods.standards.d5599.compounds import HIGHEST_PCT, LABELS
from methods.standards.d5599.reading import Reading
from methods.text import say

STRAY_SHARE = 0.05
"""A peak in a standard that was not weighed in is worth a note above this share of the internal standard's area."""


def preparation_notes(readings: Sequence[Reading]) -> list[str]:
    notes = [note for reading in readings for note in _standard_notes(reading)]
    if any(reading.run.fields.total_g is None for reading in readings):
        notes.append(
            say(
                "The total mass of some standards is not given, so their limits of 20 % for an oxygenate "
                "and 2 to 6 % for the internal standard were not judged (10.2.1, 10.2.2)."
            )
        )
    return notes


def _standard_notes(reading: Reading) -> list[str]:
    fields, label = reading.run.fields, reading.run.label
    notes = [
        say("{run} has a peak at {time:.2f} min that was not weighed in.", run=label, time=peak.rt_min)
        for peak in reading.others(list(fields.masses_g))
        if peak.area > STRAY_SHARE * reading.istd_area > 0
    ]
    if fields.total_g is None:
        return notes
    for key, mass_g in fields.masses_g.items():
        if (share_pct := round(100 * mass_g / fields.total_g, 6)) > HIGHEST_PCT:
            notes.append(
                say(
                    "{run} holds {share:.1f} % of {compound}; a standard should not exceed 20 % (10.2.1).",
                    run=label,
                    share=share_pct,
                    compound=LABELS[key],
                )
            )
    if not 2 <= (share_pct := round(100 * fields.istd_g / fields.total_g, 6)) <= 6:
        notes.append(
            say(
                "The internal standard is {share:.2f} % of {run}, outside 2 to 6 % (10.2.2).",
                share=share_pct,
                run=label,
            )
        )
    return notes
