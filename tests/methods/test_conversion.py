from typing import Annotated, Literal

import pytest
from msgspec import Meta, Struct

from methods.errors import InputError
from methods.integrator.model import Edit, SplitPeak
from methods.program import Program
from methods.registry import convert


class Form(Struct, forbid_unknown_fields=True):
    name: Annotated[str, Meta(min_length=1, max_length=5)] = "a"
    count: Annotated[int, Meta(ge=1, lt=10)] = 1
    mass_g: Annotated[float, Meta(gt=0, le=5)] | None = None
    on: bool = False
    shape: Literal["linear", "quadratic"] = "linear"
    masses_g: dict[str, Annotated[float, Meta(gt=0)]] = {}
    times: dict[int, float] = {}
    pair: tuple[int, int] = (0, 0)
    edits: Annotated[tuple[Edit, ...], Meta(max_length=2)] = ()
    program: Program | None = None


def test_good_data_is_converted():
    form = convert({"mass_g": 2, "times": {"8": 0.5}, "edits": [{"action": "split", "at_min": 1}]}, Form)
    assert form == Form(mass_g=2.0, times={8: 0.5}, edits=(SplitPeak(1.0),))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"Mass": 1}, "“Mass” is not a known key. Did you mean “mass_g”?"),
        ({"zzz": 1}, "“zzz” is not a known key. The choices are: name, count,"),
        ({"program": {"ramps": [{"final_c": 90}]}}, "“program.ramps[1].rate_c_per_min” is missing."),
        (
            {"program": {"initial_c": 50, "ramps": [{"final_c": 90, "rate_c_per_min": 0}]}},
            "“program.ramps[1].rate_c_per_min” must be more than 0, not 0.",
        ),
        ({"program": {"initial_c": 50, "ramps": [{"final_c": 40, "rate_c_per_min": 1}]}}, "Ramp 1 of the oven program"),
        ({"program": 5}, "“program” must be a table"),
        ({"mass_g": 6}, "“mass_g” must be at most 5, not 6."),
        ({"mass_g": "1,5"}, "“mass_g” must be a number, not the text “1,5”."),
        ({"mass_g": True}, "“mass_g” must be a number, not “true”."),
        ({"mass_g": float("inf")}, "“mass_g” must be a finite number, not inf."),
        ({"times": {"8": 10**400}}, "“times.8” must be a finite number"),
        ({"masses_g": {"C7": float("nan")}}, "“masses_g.C7” must be a finite number, not nan."),
        ({"masses_g": {"C7": -1}}, "“masses_g.C7” must be more than 0, not -1."),
        ({"masses_g": {"C7": None}}, "“masses_g.C7” is missing."),
        ({"times": {"x": 1}}, "“times” must be a number"),
        ({"count": 0}, "“count” must be at least 1, not 0."),
        ({"count": 10}, "“count” must be less than 10, not 10."),
        ({"count": 1.5}, "“count” must be a whole number, not 1.5."),
        ({"name": ""}, "“name” must not be empty."),
        ({"name": "abcdef"}, "“name” must be at most 5 characters long."),
        ({"name": 7}, "“name” must be text in quotation marks, not 7."),
        ({"on": "yes"}, "“on” must be true or false, not “yes”."),
        ({"shape": "quadradic"}, "“shape” cannot be “quadradic”. Did you mean “quadratic”?"),
        ({"pair": [1]}, "“pair” has too few entries: 1, of at least 2."),
        ({"edits": 3}, "“edits” must be a list, not “3”."),
        ({"edits": [{}] * 3}, "“edits” has too many entries: 3, of at most 2."),
        ({"edits": [{}]}, "“edits[1].action” is missing."),
        ({"edits": [{"action": "splt"}]}, "“edits[1].action” cannot be “splt”. Did you mean “split”?"),
        ({"edits": [{"action": "split"}]}, "“edits[1].at_min” is missing."),
        ([], "A table of keys and values is needed"),
    ],
)
def test_a_refusal_names_the_key_and_the_cause(data, message):
    with pytest.raises(InputError) as refusal:
        convert(data, Form)
    assert str(refusal.value).startswith(message)


def test_huge_or_deep_data_gets_a_short_message():
    deep = []
    for _ in range(5000):
        deep = [deep]
    for data in ({"x" * 100_000: 1}, {"shape": "x" * 100_000}, {"edits": deep}):
        with pytest.raises(InputError) as refusal:
            convert(data, Form)
        assert len(str(refusal.value)) < 250
