"""What a qualification finds. `retrogc validate --json` prints it: add fields, and never rename or remove one."""

from msgspec import Struct


class Comparison(Struct, frozen=True, kw_only=True):
    """One table or formula of a standard beside what the software makes of it."""

    id: str
    title: str
    figures: int
    largest_difference: float | None
    tolerance: float
    mismatches: list[str]
    passed: bool


class Accuracy(Struct, frozen=True, kw_only=True):
    """The replicate results for one component of one material, in per cent."""

    material: str
    key: str
    label: str
    injected: float
    results: list[float]
    mean: float
    bias: float
    bias_limit: float
    repeatability: float
    """2.77 standard deviations, which is how the standards define r."""
    r: float
    passed: bool


class MethodFindings(Struct, frozen=True, kw_only=True):
    method: str
    title: str
    designation: str
    tables: list[Comparison]
    accuracy: list[Accuracy]
    problems: list[str]
    """Checks that failed on the simulated batch, and results that it did not give."""
    runs: int
    passed: bool


class Qualification(Struct, frozen=True, kw_only=True):
    version: int = 1
    software: str
    fingerprint: str
    """SHA-256 of the installed code that acquires and calculates."""
    computer: str
    platform: str
    finished_at: str
    seed: int
    replicates: int
    methods: list[MethodFindings]
    passed: bool
