from itertools import pairwise

import pytest

from firmware.control.relay import LEASE_S, HeaterRelay
from hal.interfaces import Oven


class Switchboard:
    def __init__(self, window_s, shortest_s):
        self.now_s, self.on, self.edges_s = 0.0, False, []
        oven = Oven(
            thermometer=None, heater=self, contactor=None, relay_window_s=window_s, relay_min_switch_s=shortest_s
        )
        self.relay = HeaterRelay(oven)

    def set(self, on):
        if on != self.on:
            self.on = on
            self.edges_s.append(self.now_s)

    def run(self, duty, seconds):
        for _ in range(round(seconds / 0.2)):
            if duty is not None:
                self.relay.ask(duty, self.now_s)
            until_s = self.now_s + 0.2
            while self.relay.due_s < until_s:
                self.now_s = max(self.now_s, self.relay.due_s)
                self.relay.switch(self.now_s)
            self.now_s = until_s


@pytest.mark.parametrize("duty", [0, 0.005, 0.03, 0.5, 0.97, 0.995, 1])
@pytest.mark.parametrize(("window_s", "shortest_s"), [(1, 0.02), (10, 0.5)])
def test_the_mean_is_the_duty_with_one_pulse_a_window_and_none_too_short(duty, window_s, shortest_s):
    board = Switchboard(window_s, shortest_s)
    board.run(duty, 100 * window_s)
    assert board.relay.take_given_s(board.now_s) == pytest.approx(100 * window_s * duty, abs=2 * shortest_s)
    assert len(board.edges_s) <= 202
    assert all(after - before >= shortest_s - 1e-9 for before, after in pairwise(board.edges_s))


def test_a_slow_relay_stops_as_soon_as_the_duty_does():
    board = Switchboard(10, 0.5)
    board.run(1, 23)
    board.run(0, 0.2)
    assert not board.on


def test_heat_lapses_unless_it_is_asked_for_again():
    board = Switchboard(10, 0.5)
    board.run(1, 0.2)
    board.run(None, 30)
    assert board.edges_s == [0, LEASE_S]


@pytest.mark.parametrize("duty", [float("nan"), 1.5, -1])
def test_an_impossible_duty_is_an_error_and_gives_no_heat(duty):
    board = Switchboard(1, 0.02)
    with pytest.raises(ValueError, match="duty"):
        board.run(duty, 1)
    assert not board.edges_s
