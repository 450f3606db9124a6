"""Tables on paper: columns as wide as their words need, headings repeated on each page."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from firmware.files.drawing.shapes import FAINT, MUTED
from firmware.files.report import typeset
from firmware.files.report.paper import BOTTOM, WIDTH, Paper, Text

Cell = str | Text

_GAP = 12.0
_FOLD_GAP = 22.0
_PADDING = 2.2
_FOLD_ROWS = 7
_KEPT_ROWS = 12
_MAX_CELL_LINES = 45
_FIGURE = re.compile(r"[-−+±<>≤≥=~≈ ]*\d[-−–+\d.,e %]*|[-–—]?")


@dataclass(frozen=True)
class _Row:
    cells: list[Text]
    lines: list[list[str]]
    height: float


class Grid:
    """A long, narrow table is folded into blocks side by side."""

    def __init__(self, paper: Paper, columns: Sequence[str], rows: Sequence[Sequence[Cell]], fold: bool) -> None:
        self._paper = paper
        used = [i for i in range(len(columns)) if any(i < len(row) and _text(row[i]) for row in rows)] or [0]
        body = [[paper.words(row[i] if i < len(row) else "") for i in used] for row in rows]
        head = [paper.words(Text(columns[i] if columns else "", 7.5, True, MUTED)) for i in used]
        self._figures = [all(_FIGURE.fullmatch(row[i].text) for row in body) for i in range(len(used))]
        cells = [max(map(_width, column)) for column in zip(*body, strict=True)]
        # A heading may take two or three lines.
        narrowest = [max(width, _narrow_width(title)) for width, title in zip(cells, head, strict=True)]
        natural = sum(narrowest) + _GAP * (len(used) - 1)
        self._folds = max(1, min(int((WIDTH + _FOLD_GAP) // (natural + _FOLD_GAP)), len(body) // _FOLD_ROWS, 3 * fold))
        self._width = (WIDTH - _FOLD_GAP * (self._folds - 1)) / self._folds
        room = self._width - _GAP * (len(used) - 1)
        widest = [max(width, _width(title)) for width, title in zip(cells, head, strict=True)]
        self._widths = _shared(widest if sum(widest) <= room else narrowest, room)
        self._head = self._row(head)
        self._body = [self._row(row) for row in body]

    @property
    def opening_height(self) -> float:
        """What must fit on the page for the table to begin there: all of a short one."""
        depth = -(-len(self._body) // self._folds)
        return self._head.height + sum(row.height for row in self._body[: depth if depth <= _KEPT_ROWS else 4])

    def draw(self) -> None:
        paper, rows = self._paper, self._body
        while rows:
            paper.need(self._head.height + rows[0].height)
            top, depth, lowest = paper.y, -(-len(rows) // self._folds), paper.y
            for fold in range(self._folds):
                count = self._fitting(rows[:depth], top - self._head.height - BOTTOM)
                if count:
                    lowest = min(lowest, self._block(rows[:count], fold * (self._width + _FOLD_GAP), top))
                rows = rows[count:]
            paper.y = lowest
            if rows:
                paper.end_page()

    def _fitting(self, rows: list[_Row], room: float) -> int:
        for count, row in enumerate(rows):
            room -= row.height
            if room < -0.01 and count:
                return count
        return len(rows)

    def _block(self, rows: list[_Row], x: float, y: float) -> float:
        y = self._print(self._head, x, y)
        self._paper.rule(x, self._width, y, MUTED)
        for row in rows:
            y = self._print(row, x, y)
            self._paper.rule(x, self._width, y, FAINT)
        return y

    def _row(self, cells: list[Text]) -> _Row:
        lines = [typeset.wrap(c.text, c.size, c.bold, width) for c, width in zip(cells, self._widths, strict=True)]
        lines = [each if len(each) <= _MAX_CELL_LINES else [*each[:_MAX_CELL_LINES], "…"] for each in lines]
        height = max(len(each) * self._paper.leading(cell) for cell, each in zip(cells, lines, strict=True))
        return _Row(cells, lines, height + 2 * _PADDING)

    def _print(self, row: _Row, x: float, top: float) -> float:
        paper = self._paper
        for index, (cell, lines, width) in enumerate(zip(row.cells, row.lines, self._widths, strict=True)):
            # Figures line up on their right in every language.
            at_end = self._figures[index] and index > 0 and not paper.leftwards
            # Headings stand on the rule under them.
            first = 1 + (max(map(len, row.lines)) - len(lines)) * (row is self._head)
            for number, line in enumerate(lines, first):
                y = top - _PADDING - number * paper.leading(cell) + (paper.leading(cell) - 0.72 * cell.size) / 2
                paper.write(cell, x + width * at_end, y, "end" if at_end else "start", line)
            x += width + _GAP
        return top - row.height


def _text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else cell.text


def _width(cell: Text) -> float:
    return max((typeset.width(line, cell.size, cell.bold) for line in cell.text.splitlines()), default=0.0) + 0.1


def _narrow_width(title: Text) -> float:
    words = [typeset.width(word, title.size, title.bold) + 0.1 for word in title.text.split()]
    return max([*words, 0.4 * _width(title)])


def _shared(widest: list[float], room: float) -> list[float]:
    """Spare room is shared evenly; where it is short, the narrow columns keep theirs and the wide ones wrap."""
    if sum(widest) <= room:
        return [width + (room - sum(widest)) / len(widest) for width in widest]
    widths, left = list(widest), room
    order = sorted(range(len(widest)), key=lambda index: widest[index])
    for done, index in enumerate(order):
        widths[index] = max(8.0, min(widest[index], left / (len(order) - done)))
        left -= widths[index]
    return widths
