"""The blocks that a PDF is built from, laid down the page in the order of the calls.

A `str` is translated into the document's language; a user's own words go in as `verbatim(text)`.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from firmware.files.drawing.charts import plot
from firmware.files.drawing.shapes import ACCENT, BAD, GOOD, INK, MUTED, PANEL, Figure, Shape
from firmware.files.report import typeset
from firmware.files.report.grid import Cell, Grid
from firmware.files.report.paper import TOP, WIDTH, Paper, Text
from firmware.version import VERSION
from methods.results import Plot
from methods.text import say

SIMULATED = say("SIMULATED DATA: no real sample was measured")

_GAP = 16.0
_PLOT_HEIGHT = 150.0
_PANELS = {True: "#e8f3ec", False: "#fbeae8"}


def verbatim(text: str, *, bold: bool = False) -> Text:
    return Text(text, bold=bold, verbatim=True)


def passed_cell(passed: bool) -> Text:
    return Text(say("Passed"), colour=GOOD) if passed else Text(say("FAILED"), bold=True, colour=BAD)


class Document:
    def __init__(
        self, *, title: str, language: str = "en", simulated: bool = False, header: str = "", footer: str = ""
    ) -> None:
        """`header` is printed as it is at the top of each page: the laboratory's name."""
        footer = footer or f"RetroGC {VERSION}"
        self.paper = Paper(
            title=title, language=language, header=header, footer=footer, warnings=[SIMULATED] * simulated
        )
        self._pending: list[tuple[Text, float]] = []
        """Headings with the space above them, held back so that they stay with what follows."""

    def title(self, text: Cell, subtitle: Cell = "", kicker: Cell = "") -> None:
        """Begins a page. `kicker` is a short line above the title."""
        self._pending = []
        self.paper.end_page()
        self.paper.need(0)
        self.paper.bookmark(self.paper.words(text).text)
        if kicker:
            self._flow(replace(self.paper.words(kicker), size=9, bold=True, colour=ACCENT))
        words = self.paper.words(text)
        self._flow(replace(words, size=20 if len(words.text) < 45 else 14, bold=True))
        if subtitle:
            self._flow(replace(self.paper.words(subtitle), size=10, colour=MUTED))
        self.paper.y -= 6

    def heading(self, text: Cell) -> None:
        """Left out if nothing is printed under it."""
        self._pending = [(replace(self.paper.words(text), size=11, bold=True, colour=ACCENT), 14.0)]

    def subheading(self, text: Cell) -> None:
        above = [each for each in self._pending if each[0].size > 9]
        self._pending = [*above, (replace(self.paper.words(text), size=8.5, bold=True), 0.0 if above else 6.0)]

    def paragraph(self, text: Cell) -> None:
        self._begin(24)
        self._flow(self.paper.words(text))
        self.paper.y -= 4

    def bullets(self, sentences: Sequence[Cell]) -> None:
        for sentence in sentences:
            self._begin(24)
            words = self.paper.words(sentence)
            self.paper.fill(1, 2.4, self.paper.y - self.paper.leading(words) / 2 + 0.6, 2.4, MUTED)
            self._flow(words, indent=10)
            self.paper.y -= 2

    def facts(self, facts: Sequence[tuple[str, Cell]], columns: int = 3) -> None:
        """Small labels over their values, several to a row. One with no value is left out."""
        paper = self.paper
        width = (WIDTH - _GAP * (columns - 1)) / columns
        cells = [
            (paper.words(Text(label, 7, colour=MUTED)), replace(paper.words(value), size=9)) for label, value in facts
        ]
        cells = [cell for cell in cells if cell[1].text]
        for first in range(0, len(cells), columns):
            self._side_by_side(cells[first : first + columns], width)
            paper.y -= 5

    def figures(self, figures: Sequence[tuple[Cell, str, str]]) -> None:
        """Up to three results in large type, each as (label, value with its unit, remark)."""
        paper = self.paper
        cells = [
            (
                replace(paper.words(label), colour=MUTED),
                Text(value, 20, True, verbatim=True),
                paper.words(Text(remark, 8, colour=MUTED)),
            )
            for label, value, remark in figures
        ]
        if cells:
            self._side_by_side(cells, (WIDTH - _GAP * (len(cells) - 1)) / len(cells))
            paper.y -= 6

    def verdict(self, passed: bool, text: Cell, details: Sequence[Cell] = ()) -> None:
        self.panel([Text(self.paper.words(text).text, 10, True, GOOD if passed else BAD, True), *details], passed)

    def panel(self, sentences: Sequence[Cell], passed: bool | None = None) -> None:
        """Sentences on a tint, with a bar at their side."""
        paper = self.paper
        tint, bar = (PANEL, MUTED) if passed is None else (_PANELS[passed], GOOD if passed else BAD)
        texts = [paper.words(sentence) for sentence in sentences]
        lines = [(text, line) for text in texts for line in typeset.wrap(text.text, text.size, text.bold, WIDTH - 22)]
        self._begin(min(120, 14 + sum(paper.leading(text) for text, _ in lines)))
        paper.y -= 3
        for number, (text, line) in enumerate(lines):
            above, below = 5.0 * (number == 0), 5.0 * (number == len(lines) - 1)
            height = above + paper.leading(text) + below
            paper.need(height)
            # The strips overlap, or viewers would show a hairline between them.
            paper.fill(0, WIDTH, paper.y, height + 0.5, tint)
            paper.fill(0, 3, paper.y, height + 0.5, bar)
            paper.y -= above
            self._line(text, line, 12)
            paper.y -= below
        paper.y -= 4

    def table(self, columns: Sequence[str], rows: Sequence[Sequence[Cell]], *, fold: bool = True) -> None:
        """A column that is empty throughout is left out, and so is a table with no rows."""
        if rows:
            grid = Grid(self.paper, columns, rows, fold)
            self._begin(grid.opening_height)
            grid.draw()
            self.paper.y -= 7

    def chart(self, height: float, draw: Callable[[Figure], list[Shape]]) -> None:
        self._begin(height)
        figure = self.paper.figure(WIDTH, height)
        self.paper.place(figure, draw(figure), 0, self.paper.y)
        self.paper.y -= height + 4

    def plots(self, plots: Sequence[Plot]) -> None:
        """Two to a row."""
        paper = self.paper
        width = WIDTH if len(plots) == 1 else (WIDTH - _GAP) / 2
        for first in range(0, len(plots), 2):
            row = plots[first : first + 2]
            self._begin(_PLOT_HEIGHT + 32)
            paper.y -= 4
            self._side_by_side([(paper.words(Text(each.title, bold=True)),) for each in row], width)
            for index, each in enumerate(row):
                figure = paper.figure(width, _PLOT_HEIGHT)
                paper.place(figure, plot(figure, each), index * (width + _GAP), paper.y - 2)
            paper.y -= _PLOT_HEIGHT + 6

    def signatures(self, labels: Sequence[str], names: Sequence[str] = ()) -> None:
        """A line to sign on for each label, with the name under it where it is known."""
        paper = self.paper
        self._pending = []
        self._begin(64)
        paper.y -= 38
        width = (WIDTH - 2 * _GAP * (len(labels) - 1)) / len(labels)
        for index in range(len(labels)):
            paper.rule(index * (width + 2 * _GAP), width, paper.y, INK)
        paper.y -= 2
        named = zip(labels, [*names, *[""] * len(labels)], strict=False)
        cells = [(paper.words(Text(label, 7, colour=MUTED)), verbatim(name)) for label, name in named]
        self._side_by_side(cells, width, 2 * _GAP)
        paper.y -= 6

    def finish(self) -> bytes:
        return self.paper.finish()

    def _begin(self, height: float) -> None:
        pending, self._pending = self._pending, []
        self.paper.need(height + sum(above + self.paper.leading(text) + 3 for text, above in pending))
        for text, above in pending:
            self.paper.y -= above * (self.paper.y < TOP)
            self._flow(text)
            self.paper.y -= 3

    def _flow(self, text: Text, indent: float = 0.0) -> None:
        for line in typeset.wrap(text.text, text.size, text.bold, WIDTH - indent):
            self.paper.need(self.paper.leading(text))
            self._line(text, line, indent)

    def _line(self, text: Text, line: str, x: float) -> None:
        leading = self.paper.leading(text)
        self.paper.y -= leading
        self.paper.write(text, x, self.paper.y + (leading - 0.72 * text.size) / 2, line=line)

    def _side_by_side(self, cells: Sequence[Sequence[Text]], width: float, gap: float = _GAP) -> None:
        paper = self.paper
        stacks = [
            [
                (text, line)
                for text in cell
                if text.text
                for line in typeset.wrap(text.text, text.size, text.bold, width)
            ]
            for cell in cells
        ]
        height = max(sum(paper.leading(text) for text, _ in stack) for stack in stacks)
        self._begin(height)
        top = paper.y
        for index, stack in enumerate(stacks):
            paper.y = top
            for text, line in stack:
                self._line(text, line, index * (width + gap))
        paper.y = top - height
