"""Mixtures for a laboratory's own methods, on a general-purpose capillary column."""

from hw_sim.column import Column, Solute
from hw_sim.profile import one_ramp
from hw_sim.vials.filling import Filling, Order

COLUMN = Column(
    dead_time_s=40.0,
    plates=20_000,
    injection_sigma_s=0.6,
    reference=one_ramp(50, 1, 10, 450, 0),
    usual_program=one_ramp(50, 1, 10, 200, 2),
    bleed_mv=1.0,
    bleed_at_c=250,
)


def fill(order: Order) -> Filling:
    bottle = order.bottle()
    return Filling(COLUMN, [Solute(time_min, bottle.uniform(300, 2000)) for time_min in (2.1, 3.4, 5.2, 6.8, 9.1)])
