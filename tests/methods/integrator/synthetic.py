"""Chromatograms whose peaks are known from how they were built."""

from dataclasses import dataclass

import numpy as np

from methods.trace import Trace


@dataclass(frozen=True)
class Shape:
    """A Gaussian, drawn out by an exponential of `tau_s`: behind it, or before it if that is negative."""

    at_s: float
    area: float
    sigma_s: float
    tau_s: float = 0.0
    tolerance: float = 0.005


@dataclass(frozen=True)
class Case:
    trace: Trace
    shapes: list[Shape]
    apexes_s: list[float]
    judged_from_s: float = 0.0


def times(minutes, rate_hz=5.0):
    return (np.arange(round(minutes * 60 * rate_hz)) + 0.5) / rate_hz


def drawn(shape, time_s):
    step_s = time_s[1] - time_s[0]
    within = np.linspace(-0.4, 0.4, 5) * step_s
    near = np.abs(time_s - shape.at_s) < 9 * shape.sigma_s + step_s
    signal = np.zeros(time_s.size)
    signal[near] = np.exp(-0.5 * ((time_s[near, None] + within - shape.at_s) / shape.sigma_s) ** 2).mean(axis=1)
    signal *= shape.area / (shape.sigma_s * np.sqrt(2 * np.pi))
    if not shape.tau_s:
        return signal
    size = 1 << (2 * time_s.size).bit_length()
    lag = 1 + 2j * np.pi * np.fft.rfftfreq(size, step_s) * shape.tau_s
    return np.fft.irfft(np.fft.rfft(signal, size) / lag, size)[: time_s.size]


def trace_of(signal, rate_hz=5.0):
    return Trace(np.asarray(signal, dtype=float), 0.5 / rate_hz, 1 / rate_hz, "mV")


def build(shapes, time_s, background=5.0, noise=0.01, seed=0, judged_from_s=0.0):
    signal, apexes_s = background + np.random.default_rng(seed).normal(0, noise, time_s.size), []
    for shape in shapes:
        part = drawn(shape, time_s)
        signal += part
        apexes_s.append(time_s[part.argmax()])
    return Case(trace_of(signal, 1 / (time_s[1] - time_s[0])), shapes, apexes_s, judged_from_s)


def wander(rng, time_s):
    return rng.uniform(0.1, 0.4) * np.sin(2 * np.pi * time_s / rng.uniform(400, 1500) + rng.uniform(0, 7))


def spaced(rng, first_s, gap_s, count):
    return first_s + gap_s * (np.arange(count) + rng.uniform(-0.15, 0.15, count))


def drift(seed):
    rng, time_s = np.random.default_rng(seed), times(20)
    sigma, tail = rng.uniform(2, 3.5), rng.uniform(0.5, 1.5)
    shapes = [Shape(at, rng.uniform(80, 600), sigma, sigma * tail, 0.01) for at in spaced(rng, 110, 90, 11)]
    bleed = rng.uniform(8, 30) * (time_s / 1200) ** rng.uniform(3, 5)
    return build(shapes, time_s, 7 + bleed + wander(rng, time_s), seed=seed)


def fast(seed):
    rng = np.random.default_rng(seed)
    shapes = [Shape(at, rng.uniform(30, 180), rng.uniform(0.1, 0.4)) for at in spaced(rng, 30, 15, 12)]
    return build(shapes, times(3.6, 50), noise=0.02, seed=seed)


def fused(seed):
    rng, shapes = np.random.default_rng(seed), []
    for at, resolution in ((290, 1.0), (570, 1.25), (800, 1.5), (1000, 2.0)):
        sigma = rng.uniform(2, 4)
        shapes += [Shape(at + gap, rng.uniform(400, 520), sigma, 0, 0.015) for gap in (0, 4 * sigma * resolution)]
    return build(shapes, times(20), seed=seed)


def none(seed):
    rng, time_s = np.random.default_rng(seed), times(20)
    background = 4 + wander(rng, time_s)
    background[rng.integers(0, time_s.size, 6)] += 10 ** rng.uniform(-1.3, 2, 6) * rng.choice([-1, 1, 1], 6)
    return build([], time_s, background, seed=seed)


def decades(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.permutation([(5e4, 0.002), (6e3, 0.002), (600, 0.003), (60, 0.006), (15, 0.02), (5, 0.04)])
    sigma = rng.uniform(1.5, 3)
    places = spaced(rng, 120, 115, 6)
    shapes = [Shape(at, area, sigma, 0, tolerance) for at, (area, tolerance) in zip(places, sizes, strict=True)]
    return build(shapes, times(20), seed=seed)


def riders(seed):
    rng, time_s = np.random.default_rng(seed), times(10)
    solvent = drawn(Shape(60, rng.uniform(1e4, 5e4), rng.uniform(1.5, 3), rng.uniform(20, 50)), time_s)
    solvent += drawn(Shape(60, rng.choice([0, 2e5]), 1.5, 3), time_s)
    shapes = [Shape(at, rng.uniform(45, 90), rng.uniform(1.3, 2), 0, 0.03) for at in spaced(rng, 118, 44, 3)]
    return build(shapes, time_s, 6 + solvent, seed=seed, judged_from_s=96)


def widening(seed):
    rng = np.random.default_rng(seed)
    places = np.array([60, 120, 240, 480, 840, 1350]) * rng.uniform(0.95, 1.05, 6)
    growth = rng.uniform(0.006, 0.015)
    return build([Shape(at, rng.uniform(400, 850), growth * at) for at in places], times(26), seed=seed)


def ladder(seed):
    """Alkanes that crowd together as the column's bleed rises, and then levels off."""
    rng, time_s = np.random.default_rng(seed), times(45)
    sigma, tail = rng.uniform(1.5, 2.5), rng.choice([0, 0.5])
    places = 60 + np.cumsum(np.linspace(85, 28, 35))
    # The corner of the bleed is hidden under the peak that stands on it.
    tolerances = np.where(np.abs(places - 1980) < 20, 0.008, 0.003)
    shapes = [
        Shape(at, rng.uniform(700, 1200), sigma, sigma * tail, tolerance)
        for at, tolerance in zip(places, tolerances, strict=True)
    ]
    bleed = rng.uniform(0.5, 8) * np.exp(-np.logaddexp(0, (1980 - time_s) / 10) / 20)
    solvent = drawn(Shape(10, 2e4, 0.8, 1.5), time_s)
    return build(shapes, time_s, 5 + bleed + solvent, noise=0.005, seed=seed, judged_from_s=40)


def acids(seed):
    """A packed column: broad tailing peaks on a rising baseline."""
    rng, time_s = np.random.default_rng(seed), times(22)
    sigma, tail = rng.uniform(4, 6), rng.uniform(0.3, 1.3)
    shapes = [Shape(210 + 110 * n, rng.uniform(300, 4000), sigma, sigma * tail) for n in range(9)]
    return build(shapes, time_s, 2 + rng.uniform(0, 0.015) * time_s, seed=seed)


def oxygenates(seed):
    """Traces beside large peaks, and a pair only 0.17 min apart."""
    rng, time_s = np.random.default_rng(seed), times(22)
    sigma = rng.uniform(1.0, 1.4)
    shapes = [
        Shape(320, rng.uniform(20, 60), sigma),
        Shape(353, rng.uniform(1, 3), sigma, 0, 0.04),
        Shape(765, rng.uniform(2000, 5000), sigma),
        Shape(790, rng.uniform(5, 10), sigma, 0, 0.02),
        Shape(920, rng.uniform(100, 2000), sigma),
        Shape(930.2, rng.uniform(100, 2000), sigma),
    ]
    return build(shapes, time_s, 3 + 2e-4 * time_s, noise=0.004, seed=seed)


def hump(seed):
    """Narrow peaks on the unresolved hump of an oil, which is their baseline."""
    rng, time_s = np.random.default_rng(seed), times(30)
    oil = rng.uniform(20, 80) * np.exp(-0.5 * ((time_s - 900) / rng.uniform(130, 220)) ** 2)
    shapes = [Shape(at, rng.uniform(40, 200), 2, 0, 0.01) for at in spaced(rng, 500, 70, 12)]
    return build(shapes, time_s, 5 + oil, seed=seed)


def lopsided(seed):
    """Fronting and tailing peaks, far apart."""
    rng = np.random.default_rng(seed)
    shapes = [
        Shape(200 + 200 * n, 2000, 2, 2 * ratio * rng.uniform(0.8, 1.2)) for n, ratio in enumerate((-4, -2, 2, 5))
    ]
    return build(shapes, times(18), seed=seed)


def traces(seed):
    """Impurities of a per cent or so beside main peaks, and fused with each other."""
    rng, sigma = np.random.default_rng(seed), 2.0
    shapes = [Shape(at, rng.uniform(3000, 5000), sigma) for at in (100, 200, 300, 400, 500)]
    shapes += [Shape(at + sigma * rng.uniform(7, 10) * side, 50, sigma, 0, 0.06) for at, side in ((200, 1), (400, -1))]
    shapes += [Shape(at, rng.uniform(40, 50), sigma, 0, 0.03) for at in (600, 609, 618)]
    return build(shapes, times(12), seed=seed)


def overloaded(seed):
    """Shark fins that lean either way, with noise that grows with the signal."""
    rng, time_s = np.random.default_rng(seed), times(20)
    signal, shapes, apexes_s = np.zeros(time_s.size), [], []
    rounding = drawn(Shape(time_s[50], 0.2, rng.uniform(0.5, 1.5)), time_s[:101])
    for at in spaced(rng, 150, 180, 6):
        base_s, area = rng.uniform(10, 50), rng.uniform(2000, 20000)
        along = (time_s - at) / base_s * rng.choice([-1, 1])
        fin = np.convolve(np.where((along > 0) & (along < 1), np.abs(along) ** rng.uniform(1, 2), 0), rounding, "same")
        signal += fin * area / (0.2 * fin.sum())
        shapes.append(Shape(at, area, base_s / 4))
        apexes_s.append(time_s[fin.argmax()])
    signal *= 1 + rng.normal(0, 10 ** rng.uniform(-4, -2.3), time_s.size)
    return Case(trace_of(5 + signal + rng.normal(0, 0.01, time_s.size)), shapes, apexes_s)


KINDS = (
    overloaded,
    traces,
    drift,
    fast,
    fused,
    none,
    decades,
    riders,
    widening,
    ladder,
    acids,
    oxygenates,
    hump,
    lopsided,
)


def compare(case, peaks):
    """Each area's error as a share of its tolerance (infinite for a missed peak), and the false peaks."""
    spare = [peak for peak in peaks if peak.rt_min * 60 > case.judged_from_s]
    errors = []
    for shape, apex_s in zip(case.shapes, case.apexes_s, strict=True):
        peak = min(spare, key=lambda peak: abs(peak.rt_min * 60 - apex_s), default=None)
        if peak is None or abs(peak.rt_min * 60 - apex_s) > 0.3 * shape.sigma_s + case.trace.step_s / 2:
            errors.append(np.inf)
            continue
        spare.remove(peak)
        errors.append((peak.area / shape.area - 1) / shape.tolerance)
    return errors, spare
