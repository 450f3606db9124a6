"""A batch file may name a compound in any of the ways that its other keys do."""

import pytest

from methods import registry
from methods.errors import InputError


def settings(method, **data):
    return registry.parse_settings(registry.standard(method), data)


def fields(method, role, **data):
    return registry.parse_fields(registry.standard(method), role, data)


def test_a_ladder_lists_numbers_or_names():
    assert fields("d6417", "calibration", carbons=["C8", 9, "n-C10"]).carbons == (8, 9, 10)
    assert settings("d6417", carbons=["C8", "C60"]).carbons == (8, 60)
    with pytest.raises(InputError, match="“octane” is not an n-alkane"):
        fields("d6417", "calibration", carbons=["octane", 9])


@pytest.mark.parametrize("spelling", [12, "12", "C12"])
@pytest.mark.parametrize("method", ["gost25219-a", "gost25219-b"])
def test_an_acid_is_a_number_or_a_name(method, spelling):
    assert settings(method, reference=spelling).reference == "C12"
    assert fields(method, "marker", added=spelling).added == 12


def test_an_acid_outside_the_method_is_refused_however_it_is_spelt():
    with pytest.raises(InputError, match="“C16” is not an acid of this method"):
        settings("gost25219-a", reference=16)
    with pytest.raises(InputError, match="“C16” is not an acid of this method"):
        fields("gost25219-a", "marker", added="C16")


def test_an_internal_standard_from_outside_the_table_needs_its_time():
    named = settings("d5599", internal_standard="1,4-dioxane", retention_min={"1,4-dioxane": 17.7, "mtbe": 12.7})
    assert (named.internal_standard, named.retention_min) == ("other", {"other": 17.7, "mtbe": 12.7})
    with pytest.raises(InputError, match="1,4-dioxane"):
        settings("d5599", internal_standard="1,4-dioxane", retention_min={"mtbe": 12.7})
