"""What a laboratory sets, and what a technician enters for each run."""

from collections.abc import Collection, Mapping
from itertools import pairwise
from typing import Annotated, Any

from msgspec import Meta, field
from msgspec.structs import force_setattr

from methods.conversion import unknown
from methods.errors import InputError
from methods.identify import through
from methods.standard import RunFields, Settings, choices
from methods.standards.d5599.compounds import DME, LABELS, OTHER, OXYGEN, OXYGENATES, TABLE_2_MIN, TOTAL_OXYGEN
from methods.text import say

LEAST_GAP_MIN = 0.03

_INTERNAL_STANDARDS = [DME, *OXYGENATES, OTHER]
_TIMED = [*TABLE_2_MIN, OTHER]
_EXPECTED = [*OXYGENATES, TOTAL_OXYGEN]
_SPELLINGS = {
    "dme": DME,
    "dimethoxyethane": DME,
    "o2": OXYGEN,
    "dissolved-oxygen": OXYGEN,
    "total-oxygen": TOTAL_OXYGEN,
}


def _choices(keys: Collection[str]) -> dict[str, Any]:
    return choices({key: LABELS[key] for key in keys})


def _table(title: str, keys: Collection[str], description: str) -> Meta:
    return Meta(title=title, description=description, extra_json_schema={"propertyNames": _choices(keys)})


def _spelt(word: str) -> str:
    key = word.strip().lower().replace("_", "-").replace(" ", "-")
    return _SPELLINGS.get(key, key)


def _key(word: str, known: Collection[str]) -> str:
    if (key := _spelt(word)) not in known:
        hint = unknown(word, known)
        raise InputError(say("“{key}” is not a compound that can be given here. {hint}", key=word[:60], hint=hint))
    return key


def _keyed(table: Mapping[str, float], known: Collection[str]) -> dict[str, float]:
    keyed: dict[str, float] = {}
    for word, value in table.items():
        if (key := _key(word, known)) in keyed:
            raise InputError(say("{compound} is listed twice.", compound=LABELS[key]))
        keyed[key] = value
    return keyed


Grams = Annotated[float, Meta(ge=1e-5, le=1e4)]
Purity = Annotated[float, Meta(ge=50, le=100)]
Hint = Annotated[str, Meta(max_length=500, title=say("Preparation"), extra_json_schema={"readOnly": True})]


class OxygenateSettings(Settings, frozen=True, kw_only=True):
    internal_standard: Annotated[
        str,
        Meta(
            title=say("Internal standard"),
            description=say("An oxygenate that the samples do not contain."),
            extra_json_schema=_choices(_INTERNAL_STANDARDS),
        ),
    ] = DME
    oxygenates: Annotated[
        tuple[Annotated[str, Meta(extra_json_schema=_choices(OXYGENATES))], ...],
        Meta(
            min_length=1,
            title=say("Oxygenates to calibrate"),
            description=say("A new calibration plans standards for these. Keep MTBE: unknown peaks are read on it."),
        ),
    ] = tuple(OXYGENATES)
    retention_min: Annotated[
        dict[str, Annotated[float, Meta(ge=0.01, le=240)]],
        _table(
            say("Retention times, min"),
            _TIMED,
            say("Needed only where your column differs from Table 2 of the standard. The standards refine them."),
        ),
    ] = field(default_factory=dict)
    window_min: Annotated[
        float,
        Meta(
            ge=0.01,
            le=1,
            title=say("Retention window, ± min"),
            description=say("How far a peak may lie from its time, once drift is allowed for."),
        ),
    ] = 0.08
    purity_pct: Annotated[
        dict[str, Purity],
        _table(say("Purity, %"), OXYGENATES, say("Of each stock, with its water taken off. Empty means 100 %.")),
    ] = field(default_factory=dict)

    @classmethod
    def accept(cls, data: Mapping[str, Any]) -> Mapping[str, Any]:
        """An internal standard from outside Table 2 may go by its own name, if its time is typed under that name."""
        name, times = data.get("internal_standard"), data.get("retention_min")
        if not isinstance(name, str) or _spelt(name) in _TIMED or not isinstance(times, Mapping):
            return data
        if name not in times or OTHER in times:
            return data
        renamed = {OTHER if key == name else key: rt_min for key, rt_min in times.items()}
        return {**data, "internal_standard": OTHER, "retention_min": renamed}

    def __post_init__(self) -> None:
        force_setattr(self, "internal_standard", _key(self.internal_standard, _INTERNAL_STANDARDS))
        force_setattr(self, "oxygenates", tuple(_key(word, OXYGENATES) for word in self.oxygenates))
        force_setattr(self, "retention_min", _keyed(self.retention_min, _TIMED))
        force_setattr(self, "purity_pct", _keyed(self.purity_pct, OXYGENATES))
        if self.internal_standard == OTHER and OTHER not in self.retention_min:
            raise InputError(say("Type the retention time of the internal standard, under “other”."))
        if set(self.oxygenates) == {self.internal_standard}:
            raise InputError(say("Choose at least one oxygenate besides the internal standard."))
        # On another column the times that were not typed are guesses, and cannot be held against anything.
        times = self.retention_min if self.internal_standard in self.retention_min else self.times_min
        for first, second in pairwise(sorted(times, key=times.__getitem__)):
            if times[second] - times[first] < LEAST_GAP_MIN and {first, second} & self.retention_min.keys():
                raise InputError(
                    say(
                        "{first} and {second} would claim the same peak at {time:.2f} min. "
                        "Correct their retention times.",
                        first=LABELS[first],
                        second=LABELS[second],
                        time=times[first],
                    )
                )

    @property
    def times_min(self) -> dict[str, float]:
        """Table 2 under the typed times. A typed internal standard means another column, so the rest move too."""
        if self.internal_standard in self.retention_min:
            return completed(self.retention_min, TABLE_2_MIN)
        return TABLE_2_MIN | self.retention_min


def compounds(settings: OxygenateSettings) -> dict[str, str]:
    return {key: LABELS[key] for key in settings.times_min}


def completed(known_min: Mapping[str, float], listed_min: Mapping[str, float]) -> dict[str, float]:
    """The listed times, each replaced by the known one or else placed between its known neighbours."""
    anchors = [(listed_min[key], rt_min) for key, rt_min in known_min.items() if key in listed_min]
    return {key: through(anchors, rt_min) for key, rt_min in listed_min.items()} | dict(known_min)


class _Fields(RunFields, frozen=True, kw_only=True):
    def __post_init__(self) -> None:
        force_setattr(self, "peak_names", _keyed(self.peak_names, _TIMED))


class BlankFields(_Fields, frozen=True, kw_only=True):
    istd_g: Annotated[
        Grams | None, Meta(title=say("Internal standard, g"), description=say("Leave empty if none was added."))
    ] = None


class StandardFields(_Fields, frozen=True, kw_only=True):
    hint: Hint = ""
    masses_g: Annotated[
        dict[str, Grams],
        Meta(min_length=1),
        _table(say("Oxygenates, g"), OXYGENATES, say("As weighed, to 0.1 mg, before any correction for purity.")),
    ]
    istd_g: Annotated[Grams, Meta(title=say("Internal standard, g"))]
    total_g: Annotated[
        Grams | None,
        Meta(title=say("Total, g"), description=say("Oxygenates and gasoline together, before the internal standard.")),
    ] = None
    purity_pct: Annotated[
        dict[str, Purity], _table(say("Purity, %"), OXYGENATES, say("Only where it differs from the method's."))
    ] = field(default_factory=dict)

    def __post_init__(self) -> None:
        super().__post_init__()
        force_setattr(self, "masses_g", _keyed(self.masses_g, OXYGENATES))
        force_setattr(self, "purity_pct", _keyed(self.purity_pct, OXYGENATES))
        if self.total_g is not None and sum(self.masses_g.values()) > self.total_g + 1e-9:
            raise InputError(
                say(
                    "The oxygenates weigh more than the whole standard, {total:g} g. Check the masses.",
                    total=self.total_g,
                )
            )


class SampleFields(_Fields, frozen=True, kw_only=True):
    sample_g: Annotated[Grams, Meta(title=say("Sample, g"), description=say("From 1 to 10 g, weighed to 0.1 mg."))]
    istd_g: Annotated[
        Grams,
        Meta(title=say("Internal standard, g"), description=say("From 2 to 6 % of the sample, and at least 0.05 g.")),
    ]
    dilution: Annotated[
        float,
        Meta(
            ge=1,
            le=1e4,
            title=say("Dilution factor"),
            description=say("The mass after dilution over the mass of the original gasoline in it."),
        ),
    ] = 1.0


class ControlFields(SampleFields, frozen=True, kw_only=True):
    hint: Hint = ""
    expected: Annotated[
        dict[str, Annotated[float, Meta(ge=0, le=100)]],
        _table(say("Accepted values, mass %"), _EXPECTED, say("From the weighings or the certificate.")),
    ] = field(default_factory=dict)

    def __post_init__(self) -> None:
        super().__post_init__()
        force_setattr(self, "expected", _keyed(self.expected, _EXPECTED))
