"""What each page of a PDF draws: strokes and letters, in millimetres from its lower left corner."""

import base64
import json
import signal
import subprocess
import sys
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, Self

import numpy as np

from detection import limits
from detection.arrays import BoolArray, FloatArray
from detection.errors import InputError
from detection.readers.source import damaged

Style = tuple[int, float]  # colour and width; the width is FILLED for a shape without an outline
FILLED = -1.0

_PROGRAM = Path(__file__).with_name("pdfium_process.py")
_CPU_SECONDS = 30
_MM_PER_POINT = 25.4 / 72
_LARGEST_SHEET_MM, _A4_MM = 450, 297  # a larger page counts in pixels, and is brought to A4
_POINTS_PER_OBJECT = 6
_COLUMNS = {
    "paths": 13,  # count of points, colour, width, matrix (6), clip (4)
    "points": 3,  # x, y, kind
    "letters": 10,  # box (4), origin (2), angle, order, colour, code
    "covers": 6,  # box (4), order, colour (-1 for a picture or an annotation)
}
_CURVE, _MOVE = 1, 2
_CURVE_T = np.array([0.25, 0.5, 0.75, 1])[:, None]
_CURVE_WEIGHTS = np.array([1, 3, 3, 1]) * _CURVE_T ** np.arange(4) * (1 - _CURVE_T) ** [3, 2, 1, 0]
_WHITE = 0xFFFFFF
_SAME_COLOUR = 24  # of 255, in each of red, green and blue
_WATERMARK_SHARE = 0.2  # a picture over more of the page than this is taken to be see-through
_MAX_COVERS = 2000


@dataclass(frozen=True, eq=False)
class Stroke:
    points: FloatArray  # one row a point
    style: Style
    knots: int  # points as the file gives them, before curves are filled in
    clip: FloatArray  # two opposite corners of what is shown of it


@dataclass(frozen=True, eq=False)
class Letters:
    """Those that a person can see, in drawing order."""

    text: str
    corners: FloatArray  # letter, two opposite corners, x and y
    origins: FloatArray
    quarter_turns: FloatArray  # of the writing, anticlockwise


@dataclass(frozen=True, eq=False)
class Page:
    number: int  # from 1
    size: FloatArray
    strokes: list[Stroke]
    letters: Letters
    picture_share: float  # of the page that pictures cover
    quarter_turns: int = 0  # clockwise, by which it has been turned

    def turned(self, quarter_turns: int) -> Self:
        """The page turned clockwise, so that what ran upwards runs to the right."""
        if not quarter_turns:
            return self
        matrix = np.linalg.matrix_power(np.array([[0, -1], [1, 0]]), quarter_turns)
        shift = -np.minimum(self.size @ matrix, 0)
        strokes = [
            Stroke(s.points @ matrix + shift, s.style, s.knots, s.clip @ matrix + shift)
            for s in self.strokes
        ]
        letters = replace(
            self.letters,
            corners=self.letters.corners @ matrix + shift,
            origins=self.letters.origins @ matrix + shift,
            quarter_turns=(self.letters.quarter_turns - quarter_turns) % 4,
        )
        size = np.abs(self.size @ matrix)
        return replace(
            self, size=size, strokes=strokes, letters=letters, quarter_turns=quarter_turns
        )


def list_pages(pdf: bytes) -> tuple[list[Page], tuple[str, bytes]]:
    """Also the name and content of any attached samples."""
    objects = limits.MAX_PDF_OBJECTS
    output = _run("list", pdf, limits.MAX_PDF_PAGES, objects, objects * _POINTS_PER_OBJECT)
    head, _, body = output.partition(b"\n")
    answer = json.loads(head)
    if "refusal" in answer:
        raise _refusal(answer)
    ends = [dict.fromkeys(_COLUMNS, 0), *(page["ends"] for page in answer["pages"])]
    numbers = np.nan_to_num(np.frombuffer(body)).clip(-1e9, 1e9)
    whole = dict(zip(_COLUMNS, np.split(numbers, np.cumsum([*ends[-1].values()])), strict=False))
    pages = []
    for number, (page, (start, stop)) in enumerate(
        zip(answer["pages"], pairwise(ends), strict=True), 1
    ):
        tables = {n: whole[n][start[n] : stop[n]].reshape(-1, size) for n, size in _COLUMNS.items()}
        pages.append(_page(number, np.reshape(page["box"], (2, 2)), tables))
    name, content = answer["attached"]
    return pages, (name, base64.b64decode(content))


def render_page(pdf: bytes, number: int, quarter_turns: int, pixels: int) -> bytes:
    """A PNG picture of a page, turned like `Page.turned`, with `pixels` along its longer side."""
    output = _run("render", pdf, number - 1, quarter_turns, pixels)
    if not output.startswith(b"\x89PNG"):
        raise _refusal(json.loads(output))
    return output


def _run(task: str, pdf: bytes, *numbers: int) -> bytes:
    if len(pdf) > limits.MAX_PDF_MB << 20:
        raise InputError(
            f"The PDF is larger than the limit of {limits.MAX_PDF_MB} MB. Save the pages of one "
            "ECG alone."
        )
    command = [sys.executable, "-P", str(_PROGRAM), task, *map(str, (_CPU_SECONDS, *numbers))]
    child = subprocess.run(command, input=pdf, capture_output=True, check=False)
    stopped_by = signal.Signals(-child.returncode).name if child.returncode < 0 else None
    if stopped_by in ("SIGXCPU", "SIGABRT", "SIGTRAP", "SIGILL", "SIGSEGV"):  # as PDFium gives up
        raise _refusal({"refusal": "objects"})
    if child.returncode:  # no fault of the file's
        cause = stopped_by or child.stderr.decode(errors="replace")[-500:]
        raise RuntimeError(f"The process that reads PDFs failed: {cause}")
    return child.stdout


def _refusal(answer: dict[str, Any]) -> InputError:
    remedy = "Save the pages of one ECG alone, or export its samples."
    match answer["refusal"]:
        case "pages":
            limit = limits.MAX_PDF_PAGES
            return InputError(
                f"The PDF has {answer['count']:,} pages, and the limit is {limit}. {remedy}"
            )
        case "objects":
            return InputError(
                f"The PDF draws too much: the limit is {limits.MAX_PDF_OBJECTS:,} lines, letters "
                f"and other objects. {remedy}"
            )
        case "password":
            return InputError("The PDF has a password. Save a copy without one, and send that.")
    return damaged("it is cut short or is not valid PDF")


def _page(number: int, box: FloatArray, tables: dict[str, FloatArray]) -> Page:
    size = np.maximum(box[1] - box[0], 1) * _MM_PER_POINT
    shrink = _A4_MM / size.max() if size.max() > _LARGEST_SHEET_MM else 1.0
    size *= shrink

    def in_mm(points: FloatArray) -> FloatArray:
        placed: FloatArray = (points - box[0]) * _MM_PER_POINT * shrink
        return placed

    paths, points, letters, covers = tables.values()
    matrices = np.repeat(paths[:, 3:9], paths[:, 0].astype(int), axis=0).reshape(-1, 3, 2)
    placed = in_mm(np.einsum("ni,nij->nj", points[:, :2], matrices[:, :2]) + matrices[:, 2])
    strokes = _strokes(paths, placed, points[:, 2], in_mm(paths[:, 9:].reshape(-1, 2, 2)))
    cover_corners = in_mm(covers[:, :4].reshape(-1, 2, 2))
    shares = np.ptp(cover_corners, axis=1).prod(axis=1) / size.prod()
    is_picture = covers[:, 5] < 0
    hiding = (np.ptp(cover_corners, axis=1) > 1).all(axis=1)
    hiding &= ~is_picture | (shares < _WATERMARK_SHARE)
    corners = in_mm(letters[:, :4].reshape(-1, 2, 2))
    middles = corners.mean(axis=1)
    seen = ((middles >= 0) & (middles <= size)).all(axis=1) & (letters[:, 9] <= sys.maxunicode)
    seen &= _uncovered(middles, letters[:, 7:9], cover_corners[hiding], covers[hiding, 4:])
    visible = Letters(
        "".join(map(chr, letters[seen, 9].astype(int))),
        corners[seen],
        in_mm(letters[seen, 4:6]),
        np.round(letters[seen, 6] / (np.pi / 2)) % 4,
    )
    return Page(number, size, strokes, visible, float(shares[is_picture].sum()))


def _strokes(
    paths: FloatArray, points: FloatArray, kinds: FloatArray, clips: FloatArray
) -> list[Stroke]:
    """One for each time that the pen is put down."""
    owners = np.repeat(np.arange(len(paths)), paths[:, 0].astype(int))
    starts = np.flatnonzero((kinds == _MOVE) | (np.diff(owners, prepend=-1) > 0)).tolist()
    styles = [(int(colour), round(width, 3)) for colour, width in paths[:, 1:3].tolist()]
    curves_before = np.cumsum(np.append(0, kinds == _CURVE)).tolist()
    strokes = []
    for start, stop in pairwise([*starts, len(points)]):
        if stop - start > 1:
            line, owner = points[start:stop], owners[start]
            if curved := curves_before[stop] - curves_before[start + 1]:
                line = _fill_in_curves(line, kinds[start:stop] == _CURVE)
            knots = stop - start - 2 * (curved // 3)
            strokes.append(Stroke(line, styles[owner], knots, clips[owner]))
    return strokes


def _fill_in_curves(points: FloatArray, curved: BoolArray) -> FloatArray:
    """A Bézier curve comes as two control points and its end."""
    ends = np.flatnonzero(curved[1:])[2::3] + 1
    along = _CURVE_WEIGHTS @ points[ends[:, None] + np.arange(-3, 1)]
    straight = np.union1d(0, np.flatnonzero(~curved))
    order = np.append(straight, ends[:, None] + _CURVE_T.T - 1)
    return np.concatenate([points[straight], along.reshape(-1, 2)])[np.argsort(order)]


def _uncovered(
    middles: FloatArray, letters: FloatArray, corners: FloatArray, covers: FloatArray
) -> BoolArray:
    """A blanked name stays in the file: under a box, or in the colour of what is behind it.

    `letters` and `covers` hold the order of drawing and the colour.
    """
    seen, behind = np.ones(len(middles), bool), np.full(len(middles), _WHITE)
    for (low, high), (order, colour) in zip(
        corners[-_MAX_COVERS:], covers[-_MAX_COVERS:], strict=True
    ):
        inside = ((middles > low) & (middles < high)).all(axis=1)
        seen &= ~inside | (letters[:, 0] > order)
        behind[inside] = colour
    ink, ground = (
        colours.astype(int)[:, None] >> [16, 8, 0] & 255 for colours in (letters[:, 1], behind)
    )
    stands_out: BoolArray = (np.abs(ink - ground) > _SAME_COLOUR).any(axis=1) | (behind < 0)
    return seen & stands_out
