"""Finds the peaks of a chromatogram and measures them."""

from methods.integrator.model import (
    AddPeak,
    DeletePeak,
    Edit,
    Event,
    EventKind,
    MoveBaseline,
    MoveLimit,
    Peak,
    SplitPeak,
)
from methods.integrator.noise import noise_level
from methods.integrator.pipeline import integrate
from methods.integrator.saturation import clipped_slices

__all__ = [
    "AddPeak",
    "DeletePeak",
    "Edit",
    "Event",
    "EventKind",
    "MoveBaseline",
    "MoveLimit",
    "Peak",
    "SplitPeak",
    "clipped_slices",
    "integrate",
    "noise_level",
]
