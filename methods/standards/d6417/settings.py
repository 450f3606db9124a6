"""What a laboratory can set, and what each kind of run carries."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from msgspec import Meta, field

from methods.errors import InputError
from methods.program import MAX_RUN_MIN, Minutes
from methods.standard import RunFields, Settings, choice
from methods.standards.d6417.alkanes import HEAVIEST, LIGHTEST, Scale, Unit, by_carbon, carbon_of
from methods.text import say

VOLATILITY = "volatility_pct"
STANDARD_CUT = {"C": 371.0, "F": 700.0}
LOWEST_CUT = {"C": 126.0, "F": 258.0}
ANNEX_SLOPE_PCT_PER_S = 0.0001
TABLE_3_FROM_C8 = (*range(8, 19), *range(20, 63, 2))

Carbons = tuple[Annotated[int, Meta(ge=LIGHTEST, le=HEAVIEST)], ...]
# Shown to forms only: files may also spell an alkane "n-C16".
_ALKANES = {"propertyNames": {"enum": [f"C{carbon}" for carbon in range(5, HEAVIEST + 1)]}}


class OilSettings(Settings, frozen=True, kw_only=True):
    temperature_unit: Annotated[Unit, choice(say("Temperature unit"), {"C": "°C", "F": "°F"})] = "C"
    cut_temperature: Annotated[
        float | None,
        Meta(title=say("Volatility at, °C or °F"), description=say("Leave empty for 371 °C (700 °F).")),
    ] = None
    solvent_end_min: Annotated[
        Minutes,
        Meta(
            title=say("End of the solvent, min"),
            description=say("Nothing before this time is counted. Use 0 for samples injected without a solvent."),
        ),
    ] = 0.4
    subtract_blank: Annotated[
        bool,
        Meta(
            title=say("Subtract the blank"),
            description=say("Switch off only for a chromatograph that compensates its own baseline."),
        ),
    ] = True
    elution: Annotated[
        Literal["noise", "annex", "typed"],
        choice(
            say("Start and end of elution"),
            {
                "noise": say("Where the signal meets its noise"),
                "annex": say("By the slope rule of Annex A"),
                "typed": say("At typed times"),
            },
        ),
    ] = "noise"
    slope_pct_per_s: Annotated[
        float,
        Meta(gt=0, le=1, title=say("Slope threshold, % of the area per second"), description=say("For Annex A only.")),
    ] = ANNEX_SLOPE_PCT_PER_S
    elution_start_min: Annotated[Minutes | None, Meta(title=say("Typed start of elution, min"))] = None
    elution_end_min: Annotated[Minutes | None, Meta(title=say("Typed end of elution, min"))] = None
    carbons: Annotated[
        Carbons,
        Meta(
            min_length=2,
            title=say("Carbon numbers in the ladder"),
            description=say("Used for a ladder run that lists none of its own."),
        ),
    ] = TABLE_3_FROM_C8
    retention_min: Annotated[
        dict[str, Annotated[float, Meta(gt=0, le=MAX_RUN_MIN)]],
        Meta(
            title=say("Typed retention times, min"),
            description=say("Used only for a batch that has no ladder run."),
            extra_json_schema=_ALKANES,
        ),
    ] = field(default_factory=dict)

    @classmethod
    def accept(cls, data: Mapping[str, Any]) -> Mapping[str, Any]:
        return _with_carbon_numbers(data)

    def __post_init__(self) -> None:
        low, high = LOWEST_CUT[self.temperature_unit], STANDARD_CUT[self.temperature_unit]
        if not low <= self.cut <= high:
            raise InputError(
                say(
                    "“cut_temperature” must be from {low:g} to {high:g} {unit}, not {value:g}.",
                    low=low,
                    high=high,
                    unit=self.degrees,
                    value=self.cut,
                )
            )
        self._check_typed_limits()
        _refuse_repeats(self.carbons)
        Scale(by_carbon(self.retention_min))

    def _check_typed_limits(self) -> None:
        start, end = self.elution_start_min, self.elution_end_min
        if self.elution != "typed":
            if start is not None or end is not None:
                raise InputError(say("Typed times of elution need “elution” set to “typed”. Set it, or clear them."))
        elif start is None or end is None:
            raise InputError(say("Typed limits need both “elution_start_min” and “elution_end_min”."))
        elif not self.solvent_end_min <= start < end:
            raise InputError(say("Elution must start after the solvent has ended, and end later than it starts."))

    @property
    def cut(self) -> float:
        return STANDARD_CUT[self.temperature_unit] if self.cut_temperature is None else self.cut_temperature

    @property
    def degrees(self) -> str:
        return f"°{self.temperature_unit}"


class LadderFields(RunFields, frozen=True, kw_only=True):
    carbons: Annotated[
        Carbons,
        Meta(title=say("Carbon numbers"), description=say("The n-alkanes in the vial. Leave empty for the method's.")),
    ] = ()

    @classmethod
    def accept(cls, data: Mapping[str, Any]) -> Mapping[str, Any]:
        return _with_carbon_numbers(data)

    def __post_init__(self) -> None:
        _refuse_repeats(self.carbons)
        by_carbon(self.peak_names)


class LinearityFields(RunFields, frozen=True, kw_only=True):
    masses_g: Annotated[
        dict[str, Annotated[float, Meta(gt=0, le=1e6)]],
        Meta(min_length=2, title=say("Masses, g"), extra_json_schema=_ALKANES),
    ]

    def __post_init__(self) -> None:
        weighed = by_carbon(self.masses_g)
        for name in self.peak_names:
            if carbon_of(name) not in weighed:
                raise InputError(say("A peak is named “{key}”, which has no mass in this mixture.", key=name))


class ReferenceFields(RunFields, frozen=True, kw_only=True):
    expected: Annotated[float, Meta(gt=0, le=100, title=say("Accepted volatility, %"))]

    @classmethod
    def accept(cls, data: Mapping[str, Any]) -> Mapping[str, Any]:
        """The other standards give `expected` as a table by result, so that form is taken here too."""
        expected = data.get("expected")
        if isinstance(expected, Mapping) and list(expected) == [VOLATILITY]:
            return {**data, "expected": expected[VOLATILITY]}
        return data


def _with_carbon_numbers(data: Mapping[str, Any]) -> Mapping[str, Any]:
    """Tables name an alkane "C16", so a list may too."""
    if not isinstance(carbons := data.get("carbons"), list | tuple):
        return data
    return {**data, "carbons": [carbon_of(each) if isinstance(each, str) else each for each in carbons]}


def _refuse_repeats(carbons: Carbons) -> None:
    for carbon in set(carbons):
        if carbons.count(carbon) > 1:
            raise InputError(say("C{carbon} is listed twice.", carbon=carbon))
