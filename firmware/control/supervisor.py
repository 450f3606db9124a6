"""Decides whether the oven may have power. It alone keeps the contactor closed, and it trusts no part of the PID."""

import math
from typing import NamedTuple

from firmware.control import faults
from firmware.control.faults import FaultError
from firmware.control.protocol import Fault
from firmware.control.relay import LEASE_S
from firmware.control.response import AnswerWatch, BalanceWatch
from firmware.control.temperature import Temperature
from firmware.control.tuning import Tuning
from firmware.control.untuned import HeatingGuess
from hal.interfaces import Clock, Oven

RUNAWAY_C = 15.0
_RISE_WHILE_OFF_C = 25.0
_COASTING_S = 60.0
_ROOM_WARMING_C_PER_S = 0.01


class Demand(NamedTuple):
    target_c: float
    asked_duty: float
    given_duty: float
    """The share of the last step for which the relay really was on."""
    flap_open: bool


class Supervisor:
    def __init__(self, oven: Oven, clock: Clock, temperature: Temperature, tuning: Tuning) -> None:
        self.tuning = tuning
        self._oven = oven
        self._clock = clock
        self._temperature = temperature
        self._renewed_s: float | None = None
        self._answer: AnswerWatch | None = None
        self._balance: BalanceWatch | None = None
        self._flap_shut_s = self._off_s = 0.0
        self._lowest_c = math.inf
        self._guess = HeatingGuess(temperature)

    @property
    def most_duty(self) -> float:
        return 1.0 if self.tuning.measured else self._guess.most_duty

    def watch(self, interval_s: float, now_s: float) -> Fault | None:
        """The checks that hold in every state."""
        temperature = self._temperature
        if fault := self._lapsed(now_s):
            return fault
        if temperature.reading_c is None:
            if temperature.last_c is None:
                self._lowest_c = math.inf
            return temperature.fault
        if temperature.reading_c > self._oven.max_c:
            return faults.over_temperature(temperature.reading_c, self._oven.max_c)
        return self._watch_unpowered(interval_s) if self._renewed_s is None else None

    def renew(self, demand: Demand, interval_s: float) -> None:
        """Keep the contactor closed for one more step, or raise `FaultError`."""
        fault = self._objection(demand, interval_s)
        now_s = self._clock.now_s()  # Read afresh: the pause may have come in the middle of this very step.
        if fault := fault or self._lapsed(now_s):
            raise FaultError(fault)
        self._renewed_s = now_s
        self._oven.contactor.beat()

    def release(self) -> None:
        if self._renewed_s is not None:
            self._off_s, self._lowest_c = 0.0, math.inf
        self._renewed_s = self._answer = self._balance = None
        self._flap_shut_s = 0.0
        self._guess.rest()
        self._oven.contactor.drop()

    def forget(self) -> None:
        """A person has cleared the fault, and may have moved the thermocouple."""
        self._off_s, self._lowest_c = 0.0, math.inf
        self._guess = HeatingGuess(self._temperature)
        self._temperature.forget_errors()

    def _lapsed(self, now_s: float) -> Fault | None:
        """The contactor has opened by itself, and only a person may have it closed again."""
        if self._renewed_s is not None and now_s - self._renewed_s > LEASE_S:
            return faults.loop_stalled(now_s - self._renewed_s)
        return None

    def _objection(self, demand: Demand, interval_s: float) -> Fault | None:
        target_c, asked_duty, duty, flap_open = demand
        tuning, temperature = self.tuning, self._temperature
        if self._oven.door_open is not None and self._oven.door_open.active():
            return faults.door_open()
        # A slow relay makes the oven swing by this much within one window.
        slack_c = tuning.heating_c_per_s * max(self._oven.relay_window_s - 1, 0) / 2
        if temperature.heading_c(tuning.lag_s) > target_c + RUNAWAY_C + slack_c:
            return faults.runaway(target_c)
        self._answer = self._answer or AnswerWatch(tuning, temperature, slack_c)
        heating_c_per_s = tuning.heating_c_per_s if tuning.measured else self._guess.step(duty, interval_s)
        if fault := self._answer.step(duty, asked_duty == 0, heating_c_per_s, target_c, interval_s):
            return fault
        self._flap_shut_s = 0.0 if flap_open else self._flap_shut_s + interval_s
        if not tuning.measured or self._flap_shut_s < 2 * tuning.lag_s:
            self._balance = None
            return None
        self._balance = self._balance or BalanceWatch(tuning, temperature, slack_c)
        return self._balance.step(duty, interval_s)

    def _watch_unpowered(self, interval_s: float) -> Fault | None:
        self._off_s += interval_s
        if self._off_s < _COASTING_S:
            return None
        oven_c = self._temperature.smooth_c
        self._lowest_c = min(self._lowest_c + _ROOM_WARMING_C_PER_S * interval_s, oven_c)
        rise_c = oven_c - self._lowest_c
        if rise_c <= _RISE_WHILE_OFF_C:
            return None
        self._lowest_c = oven_c
        return faults.heating_while_off(rise_c)
