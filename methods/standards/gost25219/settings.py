"""What a laboratory sets, and what a technician enters for each run."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal

from msgspec import Meta, Struct, field
from msgspec.structs import force_setattr, replace

from methods.errors import InputError
from methods.standard import RunFields, Settings, choice
from methods.standards.gost25219.acids import METHOD_A, METHOD_B, Variant, by_carbon
from methods.text import say

LEAST_GAP_MIN = 0.02


def _key(word: str, variant: Variant) -> str:
    """A Russian keyboard gives the Cyrillic letter that looks like C."""
    key = "C" + word.strip().upper().replace("С", "C").removeprefix("C")
    if key not in variant.acids:
        raise InputError(
            say(
                "“{key}” is not an acid of this method, which covers {first} to {last}.",
                key=word[:60],
                first=variant.acids[0],
                last=variant.acids[-1],
            )
        )
    return key


def _keys(words: Sequence[str], variant: Variant) -> list[str]:
    keys: list[str] = []
    for word in words:
        if (key := _key(word, variant)) in keys:
            raise InputError(say("{acid} is listed twice.", acid=key))
        keys.append(key)
    return keys


def _keyed(table: Mapping[str, float], variant: Variant) -> dict[str, float]:
    return dict(zip(_keys(list(table), variant), table.values(), strict=True))


def _choices(keys: Sequence[str], titles: Sequence[str] = ()) -> dict[str, Any]:
    return {"enum": list(keys), "enumTitles": list(titles or keys)}


def _by_acid(variant: Variant) -> Meta:
    return Meta(extra_json_schema={"propertyNames": _choices(variant.acids)})


def _reference(variant: Variant) -> Meta:
    return Meta(
        title=say("Reference acid"),
        description=say("The acid whose factor is 1."),
        extra_json_schema=_choices(["", *variant.acids], [say("As the standard says"), *variant.acids]),
    )


Times = Annotated[
    dict[str, Annotated[float, Meta(ge=0.01, le=240)]],
    Meta(
        title=say("Retention times, min"),
        description=say(
            "Only the acids from the first to the last listed are counted. "
            "Leave empty to name the peaks from the mixtures or a marker run."
        ),
    ),
]
TypedFactors = Annotated[
    dict[str, Annotated[float, Meta(ge=0.01, le=100)]],
    Meta(title=say("Typed factors"), description=say("Relative to the reference acid. They overrule all others.")),
]
Masses = Annotated[
    dict[str, Annotated[float, Meta(ge=1e-5, le=1e4)]],
    Meta(min_length=2, title=say("Masses, g"), description=say("Weighed to 0.1 mg, from stocks at least 98 % pure.")),
]
_MEASURED = say("Measured from weighed mixtures")


def _fraction(variant: Variant) -> Meta:
    words = {fraction: fraction.replace("-", "–") for fraction in variant.references}
    return choice(say("Industrial fraction"), words, say("The mixtures and the marker are planned for it."))


class AcidSettings(Settings, frozen=True, kw_only=True):
    """What methods A and B share. Each narrows the choices."""

    variant: ClassVar[Variant]

    fraction: str
    factors: str
    reference: str = ""
    retention_min: dict[str, float] = field(default_factory=dict)
    typed_factors: dict[str, float] = field(default_factory=dict)
    area: Annotated[
        Literal["height_width", "integral"],
        choice(say("Peak area"), {"integral": say("Integral"), "height_width": say("Height × width at half height")}),
    ] = "integral"
    solvent_end_min: Annotated[
        Annotated[float, Meta(ge=0, le=240)] | None,
        Meta(title=say("End of the solvent, min"), description=say("Leave empty to have the solvent recognised.")),
    ] = None

    def __post_init__(self) -> None:
        force_setattr(self, "reference", self.reference and _key(self.reference, self.variant))
        force_setattr(self, "retention_min", _keyed(self.retention_min, self.variant))
        force_setattr(self, "typed_factors", _keyed(self.typed_factors, self.variant))
        for (first, first_min), (second, second_min) in pairwise(by_carbon(self.retention_min).items()):
            if second_min - first_min < LEAST_GAP_MIN:
                raise InputError(
                    say(
                        "C{second} at {second_time:g} min must come after C{first} at {first_time:g} min. "
                        "Correct the retention times.",
                        first=first,
                        second=second,
                        first_time=first_min,
                        second_time=second_min,
                    )
                )


class FreeAcidSettings(AcidSettings, frozen=True, kw_only=True):
    variant: ClassVar[Variant] = METHOD_A

    fraction: Annotated[Literal["C5-C6", "C5-C9", "C7-C9", "C9-C10"], _fraction(METHOD_A)] = "C5-C9"
    factors: Annotated[
        Literal["measured", "theoretical"],
        choice(say("Calibration factors"), {"measured": _MEASURED, "theoretical": say("Theoretical, for C4 to C11")}),
    ] = "measured"
    reference: Annotated[str, _reference(METHOD_A)] = ""
    retention_min: Annotated[Times, _by_acid(METHOD_A)] = field(default_factory=dict)
    typed_factors: Annotated[TypedFactors, _by_acid(METHOD_A)] = field(default_factory=dict)


class EsterSettings(AcidSettings, frozen=True, kw_only=True):
    variant: ClassVar[Variant] = METHOD_B

    fraction: Annotated[Literal["C10-C13", "C10-C16", "C12-C16", "C17-C20"], _fraction(METHOD_B)] = "C10-C16"
    factors: Annotated[
        Literal["measured", "tabulated"],
        choice(say("Calibration factors"), {"measured": _MEASURED, "tabulated": say("From Appendix 2")}),
    ] = "measured"
    reference: Annotated[str, _reference(METHOD_B)] = ""
    retention_min: Annotated[Times, _by_acid(METHOD_B)] = field(default_factory=dict)
    typed_factors: Annotated[TypedFactors, _by_acid(METHOD_B)] = field(default_factory=dict)
    factor_line: Annotated[
        bool,
        Meta(
            title=say("Correct the factors by the M/K line"),
            description=say("The line also gives factors for esters that the mixtures lack."),
        ),
    ] = True
    appendix_column: Annotated[
        Literal["auto", "by_hand", "integrator"],
        choice(
            say("Column of Appendix 2"),
            {
                "auto": say("To suit how the areas are measured"),
                "by_hand": say("Areas by hand"),
                "integrator": say("Areas by integrator"),
            },
        ),
    ] = "auto"
    baseline: Annotated[
        Literal["local", "tangent"],
        choice(
            say("Baseline"),
            {"local": say("Under each peak"), "tangent": say("One tangent under the whole chromatogram")},
            say("The tangent is for the industrial C17–C20 fraction."),
        ),
    ] = "local"


class ChartPeak(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A peak measured on a recorder's chart."""

    acid: Annotated[str, Meta(title=say("Acid"), description=say("Such as C7. Empty for any other peak."))] = ""
    height_mm: Annotated[float, Meta(ge=0.01, le=1e4, title=say("Height, mm"))]
    width_mm: Annotated[float, Meta(ge=0.01, le=1e4, title=say("Width at half height, mm"))]
    multiplier: Annotated[float, Meta(ge=1e-15, le=1e15, title=say("Range multiplier"))] = 1.0

    @property
    def area(self) -> float:
        return self.height_mm * self.width_mm * self.multiplier


class _Fields(RunFields, frozen=True, kw_only=True):
    variant: ClassVar[Variant]

    def __post_init__(self) -> None:
        force_setattr(self, "peak_names", _keyed(self.peak_names, self.variant))


class _SampleFields(_Fields, frozen=True, kw_only=True):
    peaks: Annotated[
        tuple[ChartPeak, ...],
        Meta(
            max_length=200,
            title=say("Peaks from a chart recorder"),
            description=say("Only for a run that was recorded on paper."),
        ),
    ] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        keys = iter(_keys([peak.acid for peak in self.peaks if peak.acid], self.variant))
        force_setattr(self, "peaks", tuple(replace(peak, acid=peak.acid and next(keys)) for peak in self.peaks))


class _MixtureFields(_SampleFields, frozen=True, kw_only=True):
    masses_g: dict[str, float]
    hint: Annotated[str, Meta(max_length=500, title=say("Preparation"), extra_json_schema={"readOnly": True})] = ""

    def __post_init__(self) -> None:
        super().__post_init__()
        force_setattr(self, "masses_g", _keyed(self.masses_g, self.variant))


class FreeAcidSample(_SampleFields, frozen=True, kw_only=True):
    variant: ClassVar[Variant] = METHOD_A


class EsterSample(_SampleFields, frozen=True, kw_only=True):
    variant: ClassVar[Variant] = METHOD_B


class FreeAcidMixture(_MixtureFields, frozen=True, kw_only=True):
    variant: ClassVar[Variant] = METHOD_A
    masses_g: Annotated[Masses, _by_acid(METHOD_A)]


class EsterMixture(_MixtureFields, frozen=True, kw_only=True):
    variant: ClassVar[Variant] = METHOD_B
    masses_g: Annotated[Masses, _by_acid(METHOD_B)]


class FreeAcidMarker(_Fields, frozen=True, kw_only=True):
    variant: ClassVar[Variant] = METHOD_A
    added: Annotated[
        int,
        Meta(
            ge=3,
            le=15,
            title=say("Carbon number of the added acid"),
            description=say("Add it to one of the samples, enough to make its peak half as large again."),
        ),
    ]


class EsterMarker(_Fields, frozen=True, kw_only=True):
    variant: ClassVar[Variant] = METHOD_B
    added: Annotated[
        int,
        Meta(
            ge=6,
            le=28,
            title=say("Carbon number of the added alcohol"),
            description=say("Add it to one of the samples: 12 for fractions up to C16, and 16 for C17–C20."),
        ),
    ]
