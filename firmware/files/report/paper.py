"""A4 pages with a running head and foot. Everything is placed from the start of the line, so Persian mirrors it."""

import io
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

from reportlab.pdfbase.pdfdoc import PDFDictionary, PDFName, PDFStream
from reportlab.pdfbase.pdfmetrics import getFont
from reportlab.pdfgen.canvas import Canvas

from firmware.files.drawing.shapes import INK, MUTED, RULE, WARN, Area, Dot, Figure, Label, Line, Point, Shape, box
from firmware.files.report import typeset
from firmware.language import RIGHT_TO_LEFT, translate
from firmware.version import VERSION
from methods.text import say

PAGE_WIDTH, PAGE_HEIGHT = 595.28, 841.89
MARGIN = 48.0
WIDTH = PAGE_WIDTH - 2 * MARGIN
TOP, BOTTOM = PAGE_HEIGHT - 72, 62.0

Align = Literal["start", "middle", "end"]

_BAND = "#fdeecb"
_SMALL_PT = 7.5


@dataclass(frozen=True)
class Text:
    """Words with their look. A plain `str` stands for `Text(str)`."""

    text: str
    size: float = 8.5
    bold: bool = False
    colour: str = INK
    verbatim: bool = False
    """A user's own words, which are never translated."""


class Paper:
    def __init__(self, *, title: str, language: str, header: str, footer: str, warnings: Sequence[str]) -> None:
        self.language = language
        self.leftwards = language in RIGHT_TO_LEFT
        self.subject = ""
        """Printed at the head of the pages that follow, as it is."""
        self.warnings = list(warnings)
        """Printed across the top of the pages that follow."""
        self.y = TOP
        self._header, self._footer = header, footer
        self._pages = 0
        self._open = False
        self._file = io.BytesIO()
        self._canvas = Canvas(
            self._file, (PAGE_WIDTH, PAGE_HEIGHT), pageCompression=1, initialFontName=typeset.base_font(), lang=language
        )
        self._canvas.setTitle("".join(filter(str.isprintable, title)))
        self._canvas.setAuthor("".join(filter(str.isprintable, header)))
        self._canvas.setSubject("")
        self._canvas.setCreator(f"RetroGC {VERSION}")

    def translated(self, text: str) -> str:
        return translate(text, self.language)

    def words(self, text: str | Text) -> Text:
        """Ready to print."""
        text = Text(text) if isinstance(text, str) else text
        return text if text.verbatim else replace(text, text=self.translated(text.text), verbatim=True)

    def leading(self, text: Text) -> float:
        return text.size * (1.55 if self.leftwards else 1.36)

    def need(self, height: float) -> None:
        """Go on to a new page unless this much room is left."""
        if self._open and self.y - height < BOTTOM and self.y < TOP:
            self.end_page()
        if not self._open:
            self._begin_page()

    def end_page(self) -> None:
        if self._open:
            self._canvas.showPage()
            # reportlab would keep every page unpacked until the end: 50 MB for a long batch.
            page = self._canvas._doc.Pages.pages[-1]
            packed = zlib.compress(page.stream.encode(), 4)
            page.Contents, page.stream = PDFStream(PDFDictionary({"Filter": PDFName("FlateDecode")}), packed), None
            self._open = False

    def write(self, text: Text, x: float, y: float, align: Align = "start", line: str | None = None) -> None:
        """Print translated words on the baseline `y`, or just one `line` of them."""
        if self.leftwards:
            align = "end" if align == "start" else "start" if align == "end" else align
        self._write(text, text.text if line is None else line, self.across(x), y, align)

    def across(self, x: float) -> float:
        """From a distance along the line to one from the page's left edge."""
        return PAGE_WIDTH - MARGIN - x if self.leftwards else MARGIN + x

    def rule(self, x: float, width: float, y: float, colour: str = RULE, weight: float = 0.5) -> None:
        self._draw(Line([(self.across(x), y), (self.across(x + width), y)], colour, weight))

    def fill(self, x: float, width: float, top: float, height: float, colour: str) -> None:
        self._draw(Area(box(self.across(x), top - height, self.across(x + width), top), colour))

    def figure(self, width: float, height: float) -> Figure:
        return Figure(width, height, self.translated, typeset.width)

    def place(self, figure: Figure, shapes: Sequence[Shape], x: float, top: float) -> None:
        """A chart's axes run to the right in every language."""
        self._canvas.saveState()
        self._canvas.translate(min(self.across(x), self.across(x + figure.width)), top - figure.height)
        for shape in shapes:
            self._draw(shape)
        self._canvas.restoreState()

    def bookmark(self, title: str) -> None:
        key = f"{self._pages}-{self.y}"
        self._canvas.bookmarkPage(key)
        self._canvas.addOutlineEntry("".join(filter(str.isprintable, title)) or "—", key)

    def finish(self) -> bytes:
        if not self._pages:
            self._begin_page()
        self.end_page()
        # Each page refers to a form for its number, which can be written only now that the total is known.
        for page in range(1, self._pages + 1):
            self._canvas.beginForm(f"page{page}")
            self.write(self._small(say("Page {page} of {pages}", page=page, pages=self._pages)), WIDTH, 36, "end")
            self._canvas.endForm()
        with typeset.FONT_LOCK:
            self._canvas.save()
        return self._file.getvalue()

    def _small(self, text: str, *, verbatim: bool = False, room: float = WIDTH) -> Text:
        words = self.words(Text(text, _SMALL_PT, colour=MUTED, verbatim=verbatim))
        first, *rest = typeset.wrap(" ".join(words.text.split()), _SMALL_PT, False, room)
        return replace(words, text=first + "…" * bool(rest))

    def _begin_page(self) -> None:
        self._open, self.y = True, TOP
        self._pages += 1
        self._canvas.setLineJoin(1)
        if self.warnings:
            # Bold words between rules survive a black-and-white copy, where a tint alone would not.
            warning = Text("  ·  ".join(map(self.translated, self.warnings)), 8.5, True, WARN)
            size = min(warning.size, (WIDTH - 12) / typeset.width(warning.text, 1, True))
            self.fill(0, WIDTH, PAGE_HEIGHT - 20, 16, _BAND)
            self.write(replace(warning, size=size), WIDTH / 2, PAGE_HEIGHT - 31, "middle")
        self.write(self._small(self._header, verbatim=True, room=WIDTH / 2 - 12), 0, PAGE_HEIGHT - 50)
        self.write(self._small(self.subject, verbatim=True, room=WIDTH / 2 - 12), WIDTH, PAGE_HEIGHT - 50, "end")
        self.rule(0, WIDTH, PAGE_HEIGHT - 56)
        self.rule(0, WIDTH, 48)
        self.write(self._small(self._footer), 0, 36)
        if self.language != "en":
            self.write(self._small(say("Machine-translated from English. In doubt, the English report holds.")), 0, 25)
        self._canvas.doForm(f"page{self._pages}")

    def _write(self, text: Text, line: str, x: float, y: float, align: Align) -> None:
        if not line:
            return
        runs = typeset.runs(line, text.bold, typeset.reads_leftwards(text.text, self.leftwards))
        if align != "start":
            x -= typeset.width(line, text.size, text.bold) / (2 if align == "middle" else 1)
        # Written out directly, like the paths: reportlab's text object would double the time of a long report.
        shown, document = [], self._canvas._doc
        for name, letters in runs:
            font = getFont(name)
            for subset, codes in font.splitString(letters, document):
                shown.append(f"{font.getSubsetInternalName(subset, document)} {text.size:.2f} Tf <{codes.hex()}> Tj")
        self._canvas.addLiteral(f"BT {_operands(text.colour)} rg {x:.2f} {y:.2f} Td {' '.join(shown)} ET")

    def _draw(self, shape: Shape) -> None:
        canvas = self._canvas
        match shape:
            case Line(points, colour, weight, dashed) if points:
                dashes = "[3 2]" if dashed else "[]"
                canvas.addLiteral(f"q {_operands(colour)} RG {weight} w {dashes} 0 d {_path(points)} S Q")
            case Area(points, colour) if points:
                canvas.addLiteral(f"q {_operands(colour)} rg {_path(points)} f Q")
            case Dot((x, y), colour, radius):
                canvas.addLiteral(f"q {_operands(colour)} RG 1 J {2 * radius} w {_path([(x, y), (x + 0.01, y)])} S Q")
            case Label((x, y), words, size, colour, anchor, upright):
                canvas.saveState()
                canvas.transform(*((0, 1, -1, 0) if upright else (1, 0, 0, 1)), x, y)
                self._write(Text(words, size, colour=colour), words, 0, 0, anchor)
                canvas.restoreState()


@cache
def _operands(colour: str) -> str:
    return " ".join(f"{part / 255:.3f}" for part in bytes.fromhex(colour[1:]))


def _path(points: Sequence[Point]) -> str:
    # Written out directly: reportlab's path object takes five times as long over a trace.
    return " ".join([f"{x:.2f} {y:.2f} l" for x, y in points]).replace("l", "m", 1)
