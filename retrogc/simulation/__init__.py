"""Batches acquired through the real control code on the simulated chromatograph."""

from retrogc.simulation.batches import METHODS, typical_runs

__all__ = ["METHODS", "typical_runs"]
