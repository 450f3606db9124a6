"""Vials of known composition, filled to suit each line of a batch."""

from collections.abc import Callable, Mapping, Sequence

from hal.interfaces import Vial
from hw_sim.vials import acids, gasolines, general, oils
from hw_sim.vials.filling import Filling, Order

EMPTY = "Empty vial"
_FILLERS: Mapping[str, Callable[[Order], Filling]] = {
    "d6417": oils.fill,
    "d5599": gasolines.fill,
    "gost25219-a": acids.FREE_ACIDS.fill,
    "gost25219-b": acids.METHYL_ESTERS.fill,
}
CHOICES: Mapping[str, Sequence[str]] = {
    "d6417": [*oils.CHOICES, EMPTY],
    "d5599": [*gasolines.CHOICES, EMPTY],
    "gost25219-a": [*acids.FREE_ACIDS.fractions, EMPTY],
    "gost25219-b": [*acids.METHYL_ESTERS.fractions, EMPTY],
    "custom": [EMPTY],
}


class Tray:
    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._stockroom = general.Stockroom()
        self._last_weighed: dict[tuple[str, str], list[str]] = {}

    def fill(self, vial: Vial) -> Filling:
        """A method that has no vials of its own gets the general-purpose column."""
        work = vial.method, str(vial.settings.get("fraction"))
        weighed = self._last_weighed.get(work, [])
        order = Order(
            role=vial.role,
            fields=vial.fields,
            settings=vial.settings,
            choice=vial.choice,
            seed=self._seed,
            last_weighed=weighed,
        )
        if vial.role == "calibration":
            self._last_weighed[work] = list(order.amounts("masses_g"))
        filling = _FILLERS.get(vial.method, self._stockroom.fill)(order)
        return Filling(filling.column, []) if vial.choice == EMPTY else filling
