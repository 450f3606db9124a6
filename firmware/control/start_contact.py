"""The start input, with bounce and chatter taken out."""

import math

from hal.interfaces import Input

QUIET_S = 1.0


class StartContact:
    """A closing counts only after the contact has been open and still for `QUIET_S`.

    So one that bounces, chatters, or is held shut and bounces as it opens, gives a single start.
    """

    def __init__(self, line: Input | None) -> None:
        self.pending_s: float | None = None
        """A start that nobody has taken yet."""
        self._line = line
        self._stirred_s = -math.inf

    def watch(self, now_s: float) -> None:
        if self._line is None:
            return
        if (edge_s := self._line.take_edge_s()) is not None:
            if self.pending_s is None and edge_s - self._stirred_s >= QUIET_S:
                self.pending_s = edge_s
            self._stirred_s = edge_s
        if self._line.active():
            self._stirred_s = now_s

    def take_s(self) -> float | None:
        edge_s, self.pending_s = self.pending_s, None
        return edge_s
