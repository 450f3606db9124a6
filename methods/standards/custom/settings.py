"""A laboratory's own method: its compounds, its calculation and its limits."""

from collections.abc import Iterable
from typing import Annotated, Literal, Self

from msgspec import Meta, Struct

from methods.conversion import unknown
from methods.curves import Weighting
from methods.errors import InputError
from methods.integrator.model import Event
from methods.program import MAX_RUN_MIN, Minutes
from methods.standard import SIGNALS, RunFields, Settings, Signal, choice
from methods.text import say

UNKNOWN, TOTAL = "unknown", "total"
MAX_COMPOUNDS = 200
NEAR_WINDOWS = 3
"""A peak this many windows from its time may have drifted there."""

Figure = Literal[
    "resolution", "tailing", "skewness", "plates", "signal_to_noise", "width_half_min", "rt_min", "area", "area_rsd_pct"
]
FIGURES: dict[Figure, str] = {
    "resolution": say("Resolution"),
    "tailing": say("Tailing factor"),
    "skewness": say("Skewness"),
    "plates": say("Plates"),
    "signal_to_noise": say("Signal to noise"),
    "width_half_min": say("Width at half height, min"),
    "rt_min": say("Retention time, min"),
    "area": say("Area"),
    "area_rsd_pct": say("Relative standard deviation of the area, %"),
}
CALCULATIONS = {
    "area_percent": say("Area percent"),
    "normalization": say("Normalisation"),
    "external": say("External standard"),
    "internal": say("Internal standard"),
}
SHAPES = {"linear": say("Straight line"), "quadratic": say("Quadratic")}
ORIGINS = {"force": say("Through the origin"), "include": say("Origin as a point"), "ignore": say("Origin ignored")}
WEIGHTINGS = {"none": say("Equal weights"), "1/x": "1/x", "1/x2": "1/x²"}


Shape = Annotated[Literal["linear", "quadratic"], choice(say("Curve"), SHAPES)]
Origin = Annotated[Literal["force", "include", "ignore"], choice(say("Origin"), ORIGINS)]
Weights = Annotated[Weighting, choice(say("Weighting"), WEIGHTINGS)]
Name = Annotated[str, Meta(max_length=80)]
Positive = Annotated[float, Meta(gt=0, le=1e15)]
Amounts = Annotated[dict[str, Positive], Meta(min_length=1, max_length=MAX_COMPOUNDS)]


class Compound(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    name: Annotated[str, Meta(min_length=1, max_length=80, title=say("Compound"))]
    rt_min: Annotated[float, Meta(gt=0, le=MAX_RUN_MIN, title=say("Retention time, min"))]
    window_min: Annotated[float, Meta(gt=0, le=30, title=say("Window, ± min"))] = 0.1
    reference: Annotated[
        bool,
        Meta(title=say("Reference peak"), description=say("Found first. The other retention times move with it.")),
    ] = False
    largest: Annotated[
        bool, Meta(title=say("Largest peak"), description=say("Take the largest peak in the window, not the nearest."))
    ] = False
    signal: Annotated[Annotated[Signal, choice(say("Detector"), SIGNALS)] | None, Meta(title=say("Detector"))] = None
    negative: Annotated[
        bool,
        Meta(title=say("Negative peak"), description=say("It hangs below the baseline, as hydrogen may on a TCD.")),
    ] = False
    factor: Annotated[
        Positive | None,
        Meta(title=say("Typed factor"), description=say("Amount over response, for a compound with no standards.")),
    ] = None
    # The method's own choices apply unless these are set.
    curve: Annotated[Shape | None, Meta(title=say("Curve"))] = None
    origin: Annotated[Origin | None, Meta(title=say("Origin"))] = None
    weighting: Annotated[Weights | None, Meta(title=say("Weighting"))] = None


class SuitabilityLimit(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    figure: Annotated[Figure, choice(say("Figure"), FIGURES)]
    compound: Annotated[Name, Meta(title=say("Compound"), description=say("Leave empty for every compound."))] = ""
    min: Annotated[float | None, Meta(title=say("At least"))] = None
    max: Annotated[float | None, Meta(title=say("At most"))] = None

    def __post_init__(self) -> None:
        if self.min is None and self.max is None:
            raise InputError(say("The limit on “{key}” needs a lowest or a highest value.", key=self.figure))
        if self.min is not None and self.max is not None and self.min > self.max:
            raise InputError(say("The limit on “{key}” has its lowest value above its highest.", key=self.figure))


class CustomSettings(Settings, frozen=True, kw_only=True):
    calculation: Annotated[
        Literal["area_percent", "normalization", "external", "internal"],
        choice(say("Calculation"), CALCULATIONS),
    ] = "area_percent"
    compounds: Annotated[tuple[Compound, ...], Meta(max_length=MAX_COMPOUNDS, title=say("Compounds"))] = ()
    response: Annotated[
        Literal["area", "height"], choice(say("Response"), {"area": say("Area"), "height": say("Height")})
    ] = "area"
    solvent_end_min: Annotated[
        Minutes, Meta(title=say("End of the solvent, min"), description=say("Peaks before this time are left out."))
    ] = 0.0
    second_solvent_end_min: Annotated[
        Minutes | None,
        Meta(title=say("End of the solvent on the second signal, min"), description=say("Leave empty for the same.")),
    ] = None
    count_unknown: Annotated[
        bool, Meta(title=say("Count unknown peaks"), description=say("In the total of an area percent."))
    ] = True
    unknown_as: Annotated[
        Name,
        Meta(
            title=say("Read unknown peaks as"),
            description=say("A compound whose response they are taken to have. Leave empty to leave them out."),
        ),
    ] = ""
    internal_standard: Annotated[Name, Meta(title=say("Internal standard"))] = ""
    istd_amount: Annotated[
        Positive | None,
        Meta(title=say("Amount of internal standard"), description=say("For runs that give none of their own.")),
    ] = None
    curve: Shape = "linear"
    origin: Origin = "force"
    weighting: Weights = "none"
    levels: Annotated[int, Meta(ge=1, le=20, title=say("Standards in a new calibration"))] = 3
    min_r_squared: Annotated[float, Meta(ge=0, le=1, title=say("Lowest r²"))] = 0.99
    extrapolation_pct: Annotated[float, Meta(ge=0, le=1000, title=say("Allowed above the highest standard, %"))] = 10.0
    unit: Annotated[
        str,
        Meta(max_length=20, title=say("Unit of the results"), description=say("For external and internal standard.")),
    ] = ""
    multiplier: Annotated[
        Positive, Meta(title=say("Multiplier"), description=say("Such as 100, to turn grams per gram into percent."))
    ] = 1.0
    decimals: Annotated[int, Meta(ge=0, le=8, title=say("Decimal places"))] = 2
    repeatability_pct: Annotated[Positive | None, Meta(title=say("Replicates may differ by, % of their mean"))] = None
    recovery_pct: Annotated[Positive, Meta(title=say("A check standard may be off by, %"))] = 10.0
    suitability: Annotated[tuple[SuitabilityLimit, ...], Meta(max_length=200, title=say("Suitability limits"))] = ()

    def __post_init__(self) -> None:
        taken = {UNKNOWN, TOTAL}
        for name in self.names:
            if name in taken:
                raise InputError(say("The name “{key}” is already in use. Give the compound another.", key=name))
            taken.add(name)
        if self.calculation != "area_percent" and not self.compounds:
            raise InputError(say("This calculation needs a table of compounds."))
        if self.calculation == "internal" and not self.internal_standard:
            raise InputError(say("Name the internal standard: it must be one of the compounds."))
        if self.calculation != "internal" and self.internal_standard:
            raise InputError(say("An internal standard is named, but the calculation does not use one."))
        if self.calculation == "area_percent" and len(self.signals) > 1:
            raise InputError(
                say(
                    "An area percent cannot add up the areas of two detectors. "
                    "Put every compound on one signal, or choose normalisation, which gives each its own response."
                )
            )
        mentioned = [self.internal_standard, self.unknown_as, *(limit.compound for limit in self.suitability)]
        self.require_known(name for name in mentioned if name)

    def require_known(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.names:
                hint = unknown(name, self.names)
                raise InputError(say("“{key}” is not a compound of this method. {hint}", key=name[:80], hint=hint))

    def signal_of(self, compound: Compound) -> Signal:
        return compound.signal or self.signal

    @property
    def signals(self) -> tuple[Signal, ...]:
        return tuple(sorted(set(map(self.signal_of, self.compounds)))) or (self.signal,)

    @property
    def on_second(self) -> tuple[str, ...]:
        return tuple(sorted(each.name for each in self.compounds if self.signal_of(each) == 2))

    def events_of(self, signal: int) -> tuple[Event, ...]:
        """A negative compound switches negative peaks on, unless the method's own events say where they count."""
        events, dips_min = super().events_of(signal), self.dips_min(signal)
        if not dips_min or any(event.kind == "negative_on" for event in events):
            return events
        return (*events, Event(min(dips_min)[0], "negative_on"), Event(max(end for _, end in dips_min), "negative_off"))

    def dips_min(self, signal: int) -> list[tuple[float, float]]:
        return [
            (max(each.rt_min - NEAR_WINDOWS * each.window_min, 0.0), each.rt_min + NEAR_WINDOWS * each.window_min)
            for each in self.compounds
            if each.negative and self.signal_of(each) == signal
        ]

    def on_signal(self, signal: int) -> Self:
        own = self.second_solvent_end_min if signal == 2 else None
        return (
            super()
            .on_signal(signal)
            .unchecked(
                compounds=tuple(each for each in self.compounds if self.signal_of(each) == signal),
                solvent_end_min=self.solvent_end_min if own is None else own,
            )
        )

    @property
    def names(self) -> list[str]:
        return [compound.name for compound in self.compounds]

    @property
    def analytes(self) -> list[Compound]:
        return [compound for compound in self.compounds if compound.name != self.internal_standard]

    @property
    def peak_table_is_result(self) -> bool:
        return self.in_percent

    @property
    def in_percent(self) -> bool:
        return self.calculation in ("area_percent", "normalization")

    @property
    def reports_unknown(self) -> bool:
        return self.count_unknown if self.calculation == "area_percent" else bool(self.unknown_as)


class _Spiked(RunFields, frozen=True, kw_only=True):
    istd_amount: Annotated[Positive | None, Meta(title=say("Amount of internal standard"))] = None


class StandardFields(_Spiked, frozen=True, kw_only=True):
    amounts: Annotated[Amounts, Meta(title=say("Amounts"))]


class SampleFields(_Spiked, frozen=True, kw_only=True):
    sample_amount: Annotated[
        Positive, Meta(title=say("Amount of sample"), description=say("The result is divided by it."))
    ] = 1.0
    dilution: Annotated[Positive, Meta(title=say("Dilution"), description=say("The result is multiplied by it."))] = 1.0


class CheckFields(SampleFields, frozen=True, kw_only=True):
    expected: Annotated[Amounts, Meta(title=say("Accepted values"))]


def result_labels(settings: CustomSettings) -> dict[str, str]:
    labels = {compound.name: compound.name for compound in settings.analytes}
    if settings.reports_unknown:
        labels[UNKNOWN] = say("Unknown peaks")
    if not settings.in_percent:
        labels[TOTAL] = say("Total")
    return labels
