"""Draws the pictures of docs/integrator.md from generated signals: `python -m tools.integrator_pictures`."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from methods.integrator import integrate
from methods.integrator.chromatogram import Chromatogram
from methods.trace import Trace
from tests.methods.integrator.synthetic import Shape, build, times, trace_of

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
BLUE, AMBER = "#1f6fb2", "#d98a00"


def sheet(columns: int = 1, rows: int = 1) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(8, 1.2 + 1.3 * rows), layout="constrained")
    figure.subplots(rows, columns, sharex=rows > 1)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, figure.axes


def with_peaks(axes: Axes, trace: Trace, title: str, minutes: tuple[float, float], levels: tuple[float, float]) -> None:
    axes.plot(trace.time_min, trace.signal, "k", linewidth=0.7)
    for peak in integrate(trace):
        time_min = np.linspace(peak.start_min, peak.end_min, 400)
        base, signal = [peak.baseline_at(at) for at in time_min], np.interp(time_min, trace.time_min, trace.signal)
        colour = AMBER if peak.doubtful else BLUE
        axes.fill_between(time_min, base, signal, color=colour, alpha=0.2, linewidth=0)
        axes.plot(time_min[[0, *range(400), -1]], [signal[0], *base, signal[-1]], color=colour, linewidth=1)
    axes.set(xlim=minutes, ylim=levels, xlabel="min")
    axes.set_title(title, fontsize=10)


def noise() -> Figure:
    figure, (axes,) = sheet()
    white, other = np.random.default_rng(0).normal(size=(2, 40_000))
    slices = 4 * 2.0 ** np.arange(8)
    for label, signal in (("white", white), ("with wander", white + np.convolve(other, np.hanning(99) / 3, "same"))):
        chromatogram = Chromatogram(trace_of(signal))
        axes.loglog(slices, chromatogram.noise.of_mean(slices, slices) * chromatogram.scale, "o-", label=label)
    axes.set(xlabel="slices averaged", ylabel="noise")
    axes.legend(frameon=False)
    return figure


def detection() -> Figure:
    figure, (top, *rows) = sheet(rows=3)
    trace = build([Shape(60, 1, 0.5), Shape(150, 4, 6)], times(4), 5 + times(4) / 300).trace
    top.plot(trace.time_min, trace.signal, "k", linewidth=0.7)
    top.set_ylabel("signal")
    chromatogram = Chromatogram(trace)
    for axes, scale in zip(rows, (0, 3), strict=True):
        curvature = chromatogram.scales[scale] / chromatogram.noise.curvature[scale]
        axes.plot(trace.time_min[:: 2**scale], curvature, color=BLUE, linewidth=0.7)
        axes.axhline(6, color=AMBER, linewidth=1)
        axes.set_ylabel(f"curvature / noise,\nin steps of {2**scale}")
    rows[-1].set_xlabel("min")
    return figure


def limits() -> Figure:
    figure, (left, right) = sheet(2)
    time_s = times(10)
    with_peaks(left, build([Shape(300, 100, 2, 5)], time_s).trace, "A tail is followed", (4.6, 6), (4.9, 6))
    bleed = 30 * np.exp(-0.5 * ((time_s - 300) / 120) ** 2)
    with_peaks(right, build([Shape(300, 20, 2.5)], time_s, bleed).trace, "A hump is not", (4.2, 5.8), (27, 34))
    return figure


def baseline() -> Figure:
    figure, (axes,) = sheet()
    time_s = times(10)
    places = (80, 170, 179, 190, 199, 290, 350, 410, 420, 520)
    shapes = [Shape(at, 60 + 25 * (index % 3), 2.2) for index, at in enumerate(places)]
    trace = build(shapes, time_s, 5 + 8 / (1 + np.exp((300 - time_s) / 70))).trace
    with_peaks(axes, trace, "On the signal in wide gaps, and straight beneath narrow valleys", (0.5, 9.5), (4, 32))
    return figure


def clusters() -> Figure:
    figure, (axes,) = sheet()
    peaks = list(zip(range(100, 250, 28), (1500, 1200, 800, 400, 150, 60), strict=True))
    shapes = [Shape(at, share * area, 2, tau_s) for at, area in peaks for share, tau_s in ((0.93, 1), (0.07, 25))]
    with_peaks(axes, build(shapes, times(10)).trace, "The valleys are tails, and get drop lines", (1, 5.5), (4, 20))
    return figure


def riders() -> Figure:
    figure, (axes,) = sheet()
    shapes = [Shape(60, 20_000, 2, 30), Shape(120, 120, 1.5), Shape(160, 90, 1.5), Shape(168, 90, 1.5)]
    with_peaks(axes, build(shapes, times(10)).trace, "Riders are skimmed off a tail", (0.6, 4.5), (0, 170))
    return figure


def doubt() -> Figure:
    figure, panels = sheet(3)
    cases = (
        ("Noise", [Shape(300, 0.35, 2)], (4.5, 5.5), (4.95, 5.15)),
        ("A high drop line", [Shape(300, 1000, 2), Shape(307.5, 100, 2)], (4.8, 5.4), (0, 70)),
        ("Cut short", [Shape(596.5, 300, 2)], (9.6, 10), (0, 70)),
    )
    for axes, (title, shapes, minutes, levels) in zip(panels, cases, strict=True):
        with_peaks(axes, build(shapes, times(10)).trace, title, minutes, levels)
    return figure


if __name__ == "__main__":
    for picture in (noise, detection, limits, baseline, clusters, riders, doubt):
        picture().savefig(IMAGES / f"integrator-{picture.__name__}.png", dpi=100, metadata={"Software": None})
