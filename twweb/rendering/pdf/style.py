"""Fonts, colours and text. Users' text reaches a page only through `printable` and `paragraph`."""

import unicodedata
from collections.abc import Sequence
from functools import cache
from typing import Any
from xml.sax.saxutils import escape

from font_roboto import font_files
from reportlab.lib.colors import HexColor
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Paragraph, Table

WIDTH_MM = 260  # ten seconds and a calibration pulse; fits both A4 and Letter on their side

INK = HexColor("#16232b")
MUTED = HexColor("#55656f")
RULE = HexColor("#d9e0e4")
SHADE = HexColor("#f1f4f6")
ACCENT = HexColor("#0f5f78")
GOOD, GOOD_SOFT = HexColor("#17623a"), HexColor("#e4f4ea")
CAUTION, CAUTION_SOFT = HexColor("#7a4b00"), HexColor("#fdf1d7")
DANGER, DANGER_SOFT = HexColor("#a8151c"), HexColor("#fce9e9")

# The ink of each priority's heading, and the fill of its box. Red is for urgent and high alone.
PRIORITY_COLOURS = {
    "urgent": (DANGER, DANGER),
    "high": (DANGER, DANGER_SOFT),
    "review": (CAUTION, CAUTION_SOFT),
    "minor": (MUTED, SHADE),
    "none": (GOOD, GOOD_SOFT),
}

REGULAR, BOLD = "Roboto", "RobotoBold"
_FONTS = [TTFont(name, font_files[name]) for name in (REGULAR, BOLD)]
for _font in _FONTS:
    pdfmetrics.registerFont(_font)
_LETTERS = frozenset.intersection(*(frozenset(font.face.charToGlyph) for font in _FONTS))

Command = tuple[Any, ...]  # of a ReportLab table style


def printable(text: str, most_letters: int | None = None) -> str:
    """One line. A letter that the font lacks is spelt as its code point, such as [U+5F20]."""
    line = " ".join(unicodedata.normalize("NFC", text).split())
    line = "".join(c if _in_font(c) else f"[U+{ord(c):04X}]" for c in line)
    return f"{line[: most_letters - 1]}…" if most_letters and len(line) > most_letters else line


def _in_font(letter: str) -> bool:
    return letter.isprintable() and ord(letter) in _LETTERS


def paragraph(text: str, size: float = 8, font: str = REGULAR, colour: Any = INK) -> Paragraph:
    """Wrapping text, in which nothing is markup."""
    lines = (escape(printable(line)) for line in text.splitlines())
    return Paragraph("<br/>".join(lines), _style(size, font, colour))


def heading(text: str) -> Paragraph:
    style = _style(9.5, BOLD, INK).clone("heading", spaceBefore=7, spaceAfter=2, keepWithNext=True)
    return Paragraph(escape(printable(text)), style)


@cache
def _style(size: float, font: str, colour: Any) -> ParagraphStyle:
    return ParagraphStyle(
        "text", fontName=font, fontSize=size, leading=1.25 * size, textColor=colour
    )


def table(
    rows: Sequence[Sequence[Any]],
    widths_mm: Sequence[float],
    commands: Sequence[Command] = (),
    size: float = 8,
    **options: Any,
) -> Table:
    """A plain table. Cells that are strings do not wrap."""
    everywhere = (0, 0), (-1, -1)
    style = [
        ("FONT", *everywhere, REGULAR, size, 1.25 * size),
        ("TEXTCOLOR", *everywhere, INK),
        ("VALIGN", *everywhere, "TOP"),
        ("LEFTPADDING", *everywhere, 0),
        ("RIGHTPADDING", *everywhere, 0),
        ("TOPPADDING", *everywhere, 1),
        ("BOTTOMPADDING", *everywhere, 1),
        *commands,
    ]
    return Table(rows, [width * mm for width in widths_mm], style=style, hAlign="LEFT", **options)


def ruled_table(
    rows: Sequence[Sequence[Any]], widths_mm: Sequence[float], commands: Sequence[Command] = ()
) -> Table:
    """The first row is the header, and repeats on each page."""
    rules = [
        ("FONT", (0, 0), (-1, 0), BOLD, 7, 8.75),
        ("TEXTCOLOR", (0, 0), (-1, 0), MUTED),
        ("LINEBELOW", (0, 0), (-1, -1), 0.3, RULE),
        ("LEFTPADDING", (0, 0), (-1, -1), 2),
        ("RIGHTPADDING", (0, 0), (-1, -1), 2),
    ]
    return table(rows, widths_mm, [*rules, *commands], size=7.5, repeatRows=1)
