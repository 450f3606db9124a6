import contextlib
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hal import selftest
from hal.boot import config_lines
from hal.errors import HardwareError
from hal.pi import open_rig
from hal.profile import load_profile
from tests.hal.benches import INTERLOCKS, PROFILES, bench_for, listen

CONTROL = (PROFILES / "control.toml").read_text(encoding="utf-8")
ADS1256 = 'chip = "ads1115"\ninput = "A0-A1"\nrate_hz = 860', 'chip = "ads1256"'
FITTED = re.sub(r"(?m)^# (\w+ = |\[)", r"\1", CONTROL)
"""With every optional line taken out of its comment."""
RELEASE_1_0 = (Path(__file__).parent / "control-1.0.toml").read_text(encoding="utf-8")
FAN = 'fan = { pin = 17, active = "low" }'
HEATER = 'heater = { pin = 24, active = "high" }'


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("profile") / "gc.toml"

    def load(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode("utf-8", "replace"))
        return load_profile(path)

    return load


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("version = 2", "", "begins with version = 3"),
        ("version = 2", "version = 4\nnovelty = 1", "for a newer RetroGC"),
        ("version = 2", "version = true", "begins with version = 3"),
        ("version = 2", "version = 0", "begins with version = 3"),
        ('name = "GC"', 'name = " "', "one line of text"),
        ('"GC"', f'"{"G" * 61}"', "name must be at most 60 letters long"),
        ("max_c =", "Max_C =", "unknown key oven.Max_C (did you mean max_c)"),
        ("[oven]", "[oven]\ncolour = 1", "the keys here are contactor, contactor_closed, door_open,"),
        ("rate_hz = 860", "buffer = true", "unknown key converter.buffer (it is for the other chip)"),
        ("max_c = 420", "", "oven.max_c is missing"),
        ("max_c = 420", "max_c = 4200", "oven.max_c must be at most 450"),
        ("max_c = 420", "max_c = nan", "oven.max_c must be at"),
        ("max_c = 420", 'max_c = "420"', "oven.max_c must be a number"),
        ("gain = 1.0", "gain = 1,0", "line 9, column 9): 'gain = 1,0'"),
        ("rate_hz = 860", "rate_hz = 500", "250, 475, 860 (ADS1115)"),
        ('"ads1115"', '"ads1015"', 'converter.chip must be one of "ads1115", "ads1256"'),
        (HEATER, "heater = { pin = 24 }", "oven.heater.active is missing"),
        (HEATER, "heater = 24", "oven.heater must be a table"),
        ('pin = 21, active = "high"', 'pin = 21, active = "on"', 'relays.aux.active must be one of "high", "low"'),
        ("pin = 21", "pin = 40", "relays.aux.pin must be at most 27"),
        ("pin = 21", "pin = 24", "relays.aux: GPIO 24 is already taken by oven.heater"),
        ("pin = 24", "pin = 10", "belongs to the SPI bus"),
        ("pin = 24", "pin = 14", "belongs to the serial console"),
        (HEATER, 'heater = { pin = 4, active = "high", held_off = true }', "pulled high while the Pi starts"),
        (HEATER, 'heater = { pin = 24, active = "low" }', "pulled low while the Pi starts"),
        ("pin = 25", "pin = 4", "oven.contactor: GPIO 4 is pulled high"),
        ('pin = 21, active = "high"', 'pin = 21, active = "low"', "held_off = true"),
        ('pin = 6, active = "low"', 'pin = 6, active = "high", pull = "up"', "unplugged wire would read as active"),
        ("max_mv = 1000", "max_mv = 10000", "would get 10 V, and takes at most 3.3 V"),
        ("max_mv = 1000", "max_mv = 0.2", "less than 0.5 mV"),
        ('"solid-state"', '"mechanical"\nrelay_window_s = 1', "wears out"),
        ('type = "K"', 'type = "T"', "only to 350"),
        ("aux =", '"<b>" =', "will not do as a name"),
        (ADS1256[0], f"{ADS1256[1]}\nchip_select = 1", "wire the thermocouple chip to CE0"),
        (ADS1256[0], f"{ADS1256[1]}\nready_pin = 24", "already taken by converter.ready_pin"),
        (ADS1256[0], f'{ADS1256[1]}\ninput = "AIN2-AIN2"', "two different inputs"),
        (ADS1256[0], f"{ADS1256[1]}\nbuffer = false", "set buffer = true"),
    ],
)
def test_a_refusal_names_the_file_the_key_and_the_cause(load, old, new, words):
    assert old in CONTROL
    with pytest.raises(HardwareError, match=rf"(?s)gc\.toml: .*{re.escape(words)}"):
        load(CONTROL.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("pin = 17", "pin = 24", "oven.interlocks.fan: GPIO 24 is already taken by oven.heater"),
        ("pin = 17", "pin = 9", "oven.interlocks.fan: GPIO 9 belongs to the SPI bus"),
        ("pin = 27", "pin = 12", "oven.contactor_closed: GPIO 12 is already taken by oven.flap_shut"),
        (*ADS1256, "oven.interlocks.fan: GPIO 17 is already taken by converter.ready_pin"),
        (FAN, "fan = { pin = 17 }", "oven.interlocks.fan.active is missing"),
        (FAN, "fan = 17", "oven.interlocks.fan must be a table"),
        ("pin = 22,", "pin = 22, pul = 1,", "unknown key oven.interlocks.hydrogen.pul (did you mean pull)"),
        ("pin = 17,", 'pin = 17, pull = "down",', 'fan: with pull = "down" an unplugged wire would read as active'),
        ("pin = 17,", 'pin = 17, pull = "none",', "unplugged wire could read as anything"),
        ("pin = 27,", 'pin = 27, pull = "none",', "oven.contactor_closed: with pull"),
        ("fan =", '"<b>" =', "oven.interlocks: '<b>' will not do as a name"),
        ("fan =", "door_open =", "oven.interlocks.door_open: this is a key of the oven itself"),
        (FAN, "\n".join(FAN.replace("fan", f"fan{n}") for n in range(6)), "there are 9, and the limit is 8"),
        (HEATER, f'{HEATER}\nflap = {{ pin = 19, active = "high" }}', "not both"),
        ("pin = 12", "pin = 4", "oven.flap_shut: GPIO 4 is pulled high while the Pi starts"),
        ("chip_select = 0", "", "second_thermocouple.chip_select: CE1 also goes low whenever oven.thermocouple is"),
        ("chip_select = 0", "select_pin = 19", "oven.thermocouple is wired to CE1"),
        ("chip_select = 0", "chip_select = 0\nselect_pin = 25", "select_pin: GPIO 25 is already taken by oven.contac"),
        ('chip_select = 0\ntype = "K"', 'chip_select = 0\ntype = "T"', "only to 350"),
        ("chip_select = 0", "chip_select = 2", "oven.second_thermocouple.chip_select must be one of 0, 1"),
    ],
)
def test_a_refusal_of_an_interlock_names_the_key_and_the_cause(load, old, new, words):
    assert FITTED.count(old) == 1
    with pytest.raises(HardwareError, match=re.escape(words)):
        load(FITTED.replace(old, new))


def test_the_examples_optional_lines_work_together(load):
    profile = load(FITTED)
    assert {name: line.pin for name, line in profile.oven.interlocks.items()} == INTERLOCKS
    bench = bench_for(profile)
    findings = selftest.run(open_rig(profile, bench, bench.gc.clock))
    assert {"Second thermocouple", "Auxiliary contact", "Interlock power"} < {part for part, *_ in findings}
    assert [finding for finding in findings if not finding.passed] == []


def test_the_example_of_release_1_0_works_as_it_did(load):
    profile = load(RELEASE_1_0)
    assert config_lines(profile)[4:] == [f"gpio={pin}=op,dl" for pin in (24, 25, 12, 16, 20, 21)]
    bench = bench_for(profile)
    rig = open_rig(profile, bench, bench.gc.clock)
    assert (rig.oven.interlocks, rig.oven.contactor_closed, rig.oven.second_thermometer) == ({}, None, None)
    assert not bench.gc.flap_open
    assert all(finding.passed for finding in selftest.run(rig, pulse_relays=True))
    rig.oven.flap.set(True)
    assert (bench.header.levels[12], bench.gc.flap_open) == (1, True)
    rig.close()
    assert (bench.header.levels[12], bench.gc.flap_open) == (0, False)


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ("flap =", "flap_shut =", "oven.flap_shut"),
        (HEATER, f'{HEATER}\ncontactor_closed = {{ pin = 27, active = "low" }}', "oven.contactor_closed"),
        ("[remote]", f"[oven.interlocks]\n{FAN}\n[remote]", "oven.interlocks"),
        ("[remote]", '[oven.second_thermocouple]\nchip = "max31855"\nchip_select = 0\n[remote]', "oven.second_thermo"),
        ("chip_select = 1", "select_pin = 19", "oven.thermocouple.select_pin"),
    ],
)
def test_a_new_key_needs_version_2(load, old, new, key):
    text = RELEASE_1_0.replace(old, new)
    with pytest.raises(HardwareError, match=f"cannot have {key}.*change version to 2"):
        load(text)
    assert load(text.replace("version = 1", "version = 2")).version == 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_reads_what_windows_editors_save(load, encoding, line_end):
    text = CONTROL.replace('"GC"', '"Цвет-100"')
    assert load(text.replace("\n", line_end).replace("= ", "=\xa0").encode(encoding)) == load(text)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CONTROL.replace('"GC"', '"Цвет"').encode("cp1251"), "line 5 is not UTF-8"),
        (CONTROL.encode("utf-16-le"), "save the file as UTF-8"),
        (b"#" * 70_000, "too large"),
        (b"a = " + b"[" * 30_000, "nested too deeply"),
        (b"a = " + b"9" * 30_000, "not valid TOML"),
    ],
    ids=["cp1251", "unmarked utf-16", "large", "deep", "long number"],
)
def test_refuses_what_is_no_profile(load, content, words):
    with pytest.raises(HardwareError, match=words):
        load(content)


def test_a_missing_file_or_a_folder_is_named(tmp_path):
    for path in (tmp_path / "none.toml", tmp_path):
        with pytest.raises(HardwareError, match=f"{path.name}: the hardware profile cannot be read"):
            load_profile(path)


@given(
    st.integers(0, len(CONTROL)),
    st.integers(0, 30),
    st.binary(max_size=8) | st.text("=[]{},.#'\"\n -_a1é", max_size=8).map(str.encode),
)
@settings(max_examples=200)
def test_damage_gives_only_our_own_error(load, place, cut, insert):
    data = CONTROL.encode()
    with contextlib.suppress(HardwareError):
        load(data[:place] + insert + data[place + cut :])


VALUES = (
    st.integers(-1, 30).map(str)
    | st.floats().map(repr)
    | st.sampled_from(['"low"', '"high"', "true", "[]", "[4]", "{}", "1979-05-27", "3300", "0.01", "9" * 30, '""'])
)


@given(st.data(), st.booleans(), VALUES)
@settings(max_examples=200)
def test_whatever_is_accepted_opens_with_every_output_off(load, data, use_ads1256, value):
    text = re.sub("#.*", "", CONTROL.replace(*ADS1256) if use_ads1256 else FITTED)
    start, end = data.draw(st.sampled_from([found.span(1) for found in re.finditer(r'= ("[^"]*"|[\d.]+)', text)]))
    try:
        profile = load(text[:start] + value + text[end:])
    except HardwareError:
        return
    bench = bench_for(profile)
    assert not any(map(bench.is_on, profile.outputs))
    assert listen(open_rig(profile, bench, bench.gc.clock), 0.01)
    assert not any(map(bench.is_on, profile.outputs))
