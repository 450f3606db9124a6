"""The spare relays, as they are switched by hand."""

from collections.abc import Mapping

from hal.interfaces import Output
from methods.errors import InputError
from methods.text import say


class SpareRelays:
    def __init__(self, relays: Mapping[str, Output]) -> None:
        self.on: set[str] = set()
        self._relays = relays

    def switch(self, name: str, on: bool) -> None:
        if name not in self._relays:
            raise InputError(say("This instrument has no relay called {key}.", key=name))
        self._relays[name].set(on)
        self.on = self.on | {name} if on else self.on - {name}

    def release(self) -> None:
        for name in sorted(self.on):
            self.switch(name, False)
