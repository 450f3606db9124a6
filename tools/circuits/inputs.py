"""What the Pi reads: the detector's signal, the remote lines and the interlocks."""

# Some of schemdraw's parts have no annotations.
# mypy: allow-untyped-calls

import schemdraw.elements as elm

from tools.circuits.sheet import GREY, XY, Sheet, contact


def signal(s: Sheet) -> None:
    s.terminal((0, 3), "signal +", "left")
    s.terminal((0, -1), "signal −", "left")
    s.wire((0, 3), (3.5, 3))
    s.wire((0, -1), (3.5, -1))
    s.box((0.6, -1.5), (2.6, 3.5), "screened\ntwisted\npair", dashed=True)
    s.wire((1.6, -1.5), (1.6, -2.5), (0, -2.5))
    s.terminal((0, -2.5), "the chromatograph's\nground", "left")

    s.part(elm.ResistorIEC(), (3.5, 3), (6.5, 3), "820 Ω")
    s.part(elm.Diode(), (6.5, 3), (6.5, 5))
    s.supply((6.5, 5), "3.3 V")
    s.part(elm.Diode(), (6.5, 1), (6.5, 3), "BAV199\n(both diodes)", "left")
    s.ground((6.5, 1))
    s.part(elm.ResistorIEC(), (6.5, 3), (9.5, 3), "180 Ω")
    s.part(elm.ResistorIEC(), (3.5, -1), (9.5, -1), "1 kΩ", "below")
    s.part(elm.Capacitor(), (9.5, 3), (9.5, -1), "1 µF\nfilm", "left")
    s.wire((3.5, -1), (3.5, -2.5), (11, -2.5))
    s.ground((9.5, -2.5))
    s.dots((6.5, 3), (9.5, 3), (9.5, -1), (3.5, -1), (9.5, -2.5))

    s.box((11, -3.1), (15, 3.6), "ADS1115\n(ADS1256)")
    for y, name in ((3, "A0 (AIN2)"), (-1, "A1 (AIN3)"), (-2.5, "GND (AGND)")):
        s.wire((9.5, y), (11, y))
        s.text((11, y), name, "right")


def scaling(s: Sheet) -> None:
    s.terminal((0, 3), "10 V +", "left")
    s.terminal((0, 0), "10 V −", "left")
    s.part(elm.ResistorIEC(), (0, 3), (3, 3), "40.2 kΩ, 0.1 %")
    s.part(elm.ResistorIEC(), (3, 3), (3, 0), "10 kΩ\n0.1 %", "left")
    s.dots((3, 3), (3, 0))
    s.wire((3, 3), (4.2, 3))
    s.wire((0, 0), (4.2, 0))
    s.terminal((4.2, 3), "signal +", "right")
    s.terminal((4.2, 0), "signal −", "right")

    s.box((10.5, 1), (14.5, 3.6), "×500\nsupply ±2.5 V")
    s.text((12.5, 3.6), "instrumentation amplifier", "above")
    for y, sign in ((3, "+"), (1.6, "−")):
        s.terminal((9, y), f"1 mV {sign}", "left")
        s.wire((9, y), (10.5, y))
        s.text((10.5, y), sign, "right")
    s.wire((14.5, 3), (15.5, 3))
    s.text((14.5, 3), "OUT", "left")
    s.wire((12.5, 1), (12.5, 0))
    s.text((12.5, 1), "REF", "above", gap=0.05)
    s.wire((9.8, 1.6), (9.8, 0), (15.5, 0))
    s.text((12.5, 0), "also the middle of the ±2.5 V supply", "below", color=GREY)
    s.dots((9.8, 1.6), (12.5, 0))
    s.terminal((15.5, 3), "signal +", "right")
    s.terminal((15.5, 0), "signal −", "right")


def bipolar(s: Sheet) -> None:
    s.terminal((0, 4.5), "signal +", "left")
    s.terminal((0, 0), "signal −", "left")
    s.text((-2, 2.25), "an output that floats", "right", color=GREY)
    s.wire((0, 4.5), (10, 4.5))
    s.wire((0, 0), (10, 0))
    s.part(elm.ResistorIEC(), (5.5, 0), (5.5, 2.5), "1.2 kΩ", "left")
    s.supply((5.5, 2.5), "3.3 V")
    s.part(elm.ResistorIEC(), (5.5, 0), (5.5, -2.5), "1 kΩ", "left")
    s.ground((5.5, -2.5))
    s.part(elm.Capacitor(), (8.5, 0), (8.5, -2.5), "10 µF", "left")
    s.ground((8.5, -2.5))
    s.dots((5.5, 0), (8.5, 0))
    s.text((7, 0), "1.5 V", "above", color=GREY)
    s.terminal((10, 4.5), "to the filter's 820 Ω", "right")
    s.terminal((10, 0), "to the filter's 1 kΩ,\nand not to ground", "right")


def _pulled_up(s: Sheet, at: XY, words: str) -> None:
    """A pin of the Pi that is high until something at `at` takes it to ground."""
    x, y = at
    s.wire(at, (x + 2.6, y))
    s.part(elm.ResistorIEC(), (x + 1.4, y), (x + 1.4, y + 1.6), "10 kΩ", "left")
    s.supply((x + 1.4, y + 1.6), "3.3 V")
    s.part(elm.Capacitor(), (x + 1.4, y), (x + 1.4, y - 1.5))
    s.text((x + 1.4, y - 1), "100 nF", "right", gap=0.4)
    s.ground((x + 1.4, y - 1.5))
    s.dots((x + 1.4, y))
    s.terminal((x + 2.6, y), words, "right")


def _optocoupler(s: Sheet, anode: XY, words: str) -> XY:
    """With its pin of the Pi. Returns the cathode."""
    pins = s.place(elm.Optocoupler(), "anode", anode)
    x = pins["collector"][0] + 0.5
    s.wire(pins["collector"], (x, pins["collector"][1]))
    s.wire(pins["emitter"], (x, pins["emitter"][1]))
    s.ground((x, pins["emitter"][1]))
    s.text((anode[0] + 1.2, anode[1]), "optocoupler", "above", gap=0.3)
    _pulled_up(s, (x, pins["collector"][1]), words)
    return pins["cathode"]


def remote(s: Sheet) -> None:
    s.text((-3, 14), "A contact", "right", color=GREY)
    s.part(contact(), (7.9, 10.5), (7.9, 12))
    s.text((7.4, 11.25), "the chromatograph's\nstart contact", "left")
    s.ground((7.9, 10.5))
    _pulled_up(s, (7.9, 12), "remote.start\nGPIO 5")

    for y, title in ((6, "A line that goes low"), (0, "A line that goes high")):
        s.text((-3, y + 2), title, "right", color=GREY)
        s.terminal((0, y), "isolated 3.3 V", "left")
        s.part(elm.ResistorIEC(), (0, y), (5, y), "1 kΩ")
    s.wire(_optocoupler(s, (5, 6), "remote.stop\nGPIO 13"), (0, 4.5))
    s.terminal((0, 4.5), "stop line", "left")

    cathode = _optocoupler(s, (5, 0), "remote.ready\nGPIO 6")
    drain, source = s.mosfet((2.5, -3), "BSS138")
    s.wire(cathode, (drain[0], cathode[1]), drain)
    s.wire((0, -3), (2.5, -3))
    s.part(elm.ResistorIEC(), (1.8, -3), (1.8, -5), "1 MΩ", "left")
    s.wire(source, (source[0], -5), (0, -5))
    s.dots((1.8, -3), (1.8, -5))
    s.terminal((0, -3), "ready line", "left")
    s.terminal((0, -5), "the chromatograph's\nground, and the\nisolated supply's", "left")


def interlock(s: Sheet) -> None:
    s.terminal((0, 0), "+24 V", "left")
    s.part(contact(), (0, 0), (3, 0), "closed while\nall is well")
    s.part(elm.ResistorIEC(), (3, 0), (6, 0), "3.3 kΩ\n0.5 W")
    s.wire(_optocoupler(s, (6, 0), "oven.interlocks.fan\nGPIO 17"), (0, -1.5))
    s.terminal((0, -1.5), "0 V", "left")
