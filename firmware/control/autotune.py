"""Measures the oven by heating it at full power in three stages and letting it coast after each."""

from collections.abc import Callable, Iterator

from firmware.control.identification import Identification
from firmware.control.memory import Saving
from firmware.control.oven import OvenControl
from firmware.control.preparation import Patience
from firmware.control.protocol import Task
from firmware.control.tuning import Tuning
from firmware.control.untuned import LONGEST_LAG_S
from methods.text import say

HIGHEST_C = 180.0
"""Low enough for any column that is likely to be in the oven."""
_BELOW_LIMIT_C = 30.0
_START_BELOW_C = 70.0
_REST_S = 45.0
_STAGES = ((0.3, 40.0), (0.6, 40.0), (1.0, 120.0))
"""How far towards the highest temperature to heat, and how long then to coast."""
_LONGEST_STAGE_S = 600.0


class Tuner:
    def __init__(self, oven: OvenControl, keep: Callable[[Tuning], Saving]) -> None:
        self.task = Task(kind="autotune", done=False)
        self._oven = oven
        self._keep = keep
        self._highest_c = min(HIGHEST_C, oven.parts.max_c - _BELOW_LIMIT_C)
        # The oven may have changed since it was last tuned, so the old figures must not judge it.
        self._before, oven.supervisor.tuning = oven.tuning, Tuning()
        self._steps = self._sequence()

    def step(self) -> None:
        if self._oven.temperature.last_c is not None:
            next(self._steps, None)

    def cancel(self, reason: str) -> None:
        self._oven.supervisor.tuning = self._before
        self.task = Task(kind="autotune", done=True, findings=[(say("Oven"), False, reason)])

    def _sequence(self) -> Iterator[None]:
        oven, temperature = self._oven, self._oven.temperature
        start_c, patience = min(_START_BELOW_C, 0.6 * self._highest_c), Patience()
        while temperature.smooth_c > start_c:
            oven.set_flap(True)
            patience.wait(oven, start_c)
            yield
        oven.set_flap(False)
        start_c = temperature.smooth_c
        fit = Identification(start_c)
        yield from self._apply(fit, 0.0, _REST_S, start_c)
        for share, coast_s in _STAGES:
            target_c = start_c + share * (self._highest_c - start_c)
            yield from self._apply(fit, 1.0, _LONGEST_STAGE_S, target_c)
            yield from self._apply(fit, 0.0, coast_s, target_c)
        yield from self._finish(fit.tuning())

    def _apply(self, fit: Identification, duty: float, length_s: float, target_c: float) -> Iterator[None]:
        """Hold `duty` for `length_s`, or until the heat given will carry the oven to `target_c`."""
        oven, temperature = self._oven, self._oven.temperature
        while length_s > 0 and not (duty and temperature.heading_c(LONGEST_LAG_S) >= target_c):
            oven_c = temperature.smooth_c if temperature.reading_c is None else temperature.reading_c
            fit.add(oven.given_duty, oven_c, oven.interval_s)
            oven.drive(duty, self._highest_c)
            length_s -= oven.interval_s
            yield

    def _finish(self, tuning: Tuning | None) -> Iterator[None]:
        if tuning is None:
            self.cancel(
                say(
                    "The oven's answer to its heater made no sense, so its tuning was left as it was. "
                    "Check its door, flap, fan and thermocouple."
                )
            )
            return
        saving = self._keep(tuning)
        while not saving.done:
            yield
        if saving.error:
            cause = saving.error.strerror or saving.error
            self.cancel(say("The tuning could not be saved, so it was left as it was: {cause}.", cause=cause))
            return
        self._oven.supervisor.tuning = tuning
        self.task = Task(kind="autotune", done=True, passed=True, findings=_findings(tuning, self._oven.parts.max_c))


def _findings(tuning: Tuning, max_c: float) -> list[tuple[str, bool, str]]:
    lag = say("The temperature reading trails the heater by {seconds:.1f} s.", seconds=tuning.lag_s)
    findings = [(say("Lag"), True, lag)]
    for oven_c in (100, 200, 300, 400):
        if oven_c <= max_c:
            rate = max(0.0, tuning.heating_c_per_s - tuning.loss_c_per_s(oven_c)) * 60
            detail = say("At {oven} °C the oven can rise by about {rate:.0f} °C/min.", oven=oven_c, rate=rate)
            findings.append((say("Fastest ramp"), True, detail))
    return findings
