"""What the analyses have seen in one run.

A revision holds the peaks of its sample's runs. Those of standards and blanks are shared by many revisions, and are
kept here once.
"""

from msgspec import Struct

from firmware.records.packing import unpack
from methods.results import RunView

_FORMAT = 2
"""Format 1 was the latest view alone."""


class EarlierView(Struct, frozen=True):
    until: int
    """How many revisions, of all results, had been made when it was replaced."""
    view: RunView


class ViewHistory(Struct, frozen=True):
    format: int = 1
    latest: RunView | None = None
    earlier: list[EarlierView] = []

    def behind(self, place: int) -> RunView | None:
        return next((each.view for each in self.earlier if place <= each.until), self.latest)

    def followed_by(self, view: RunView | None, revisions_made: int) -> "ViewHistory":
        """A view is kept only if a revision was made while it stood."""
        earlier = self.earlier
        if self.latest and revisions_made > (earlier[-1].until if earlier else 0):
            earlier = [*earlier, EarlierView(revisions_made, self.latest)]
        return ViewHistory(_FORMAT, view, earlier)


def read_history(body: bytes | None) -> ViewHistory:
    if not body:
        return ViewHistory(_FORMAT)
    history = unpack(body, ViewHistory)
    return history if history.format > 1 else ViewHistory(_FORMAT, unpack(body, RunView))
