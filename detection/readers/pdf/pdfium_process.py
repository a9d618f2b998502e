"""Run as a program of its own: lists what a PDF on standard input draws, or renders one page.

PDFium unpacks a page whole before anything in it can be counted, and is not safe in threads. In a
process with caps on memory and time, no file can take a worker or the web server down with it.
It imports nothing of ours, so that it starts at once.
"""

import base64
import contextlib
import ctypes
import json
import math
import sys
from array import array
from collections.abc import Iterator
from typing import Any

import pypdfium2
import pypdfium2.raw as raw

Matrix = tuple[float, float, float, float, float, float]
Box = tuple[float, float, float, float]

_UNCHANGED: Matrix = (1, 0, 0, 1, 0, 0)
_EVERYWHERE: Box = (-1e9, -1e9, 1e9, 1e9)
_MEMORY_BYTES = 1 << 30
_ATTACHED_BYTES = 1 << 21
_MAX_FORM_DEPTH = 16
_FEW_POINTS = 8  # the clip of a shorter path is not worth the time
_PICTURE = -1  # in place of a colour
_SEE_THROUGH_NOTES = (
    *(raw.FPDF_ANNOT_LINK, raw.FPDF_ANNOT_POPUP, raw.FPDF_ANNOT_TEXT),
    *(raw.FPDF_ANNOT_LINE, raw.FPDF_ANNOT_CIRCLE, raw.FPDF_ANNOT_UNDERLINE),
)


class _TooMuchError(Exception):
    pass


class _Lister:
    """Fills flat tables, whose columns `drawing.py` names."""

    def __init__(self, max_objects: int, max_points: int) -> None:
        self.objects_left, self.points_left = max_objects, max_points
        self.tables = {name: array("d") for name in ("paths", "points", "letters", "covers")}
        self._text_order: dict[int | None, int] = {}
        self._order = 0
        self._floats = [ctypes.c_float() for _ in range(4)]
        self._doubles = [ctypes.c_double() for _ in range(2)]
        self._colour = [ctypes.c_uint() for _ in range(4)]
        self._matrix = raw.FS_MATRIX()

    def page(self, page: Any) -> None:
        self._text_order.clear()
        self._spend(count := raw.FPDFPage_CountObjects(page.raw))
        objects = (raw.FPDFPage_GetObject(page.raw, index) for index in range(count))
        self._objects(objects, _UNCHANGED, page.get_bbox(), 0)
        self._letters(page.get_textpage())
        self._notes(page.raw)

    def _spend(self, objects: int, points: int = 0) -> None:
        self.objects_left -= objects
        self.points_left -= points
        if min(self.objects_left, self.points_left) < 0:
            raise _TooMuchError

    def _objects(self, objects: Iterator[Any], outer: Matrix, clip: Box, depth: int) -> None:
        for item in objects:
            self._order += 1
            kind = raw.FPDFPageObj_GetType(item)
            if kind == raw.FPDF_PAGEOBJ_PATH:
                self._path(item, outer, clip)
            elif kind == raw.FPDF_PAGEOBJ_TEXT:
                if raw.FPDFTextObj_GetTextRenderMode(item) != raw.FPDF_TEXTRENDERMODE_INVISIBLE:
                    self._text_order[_address(item)] = self._order
            elif kind == raw.FPDF_PAGEOBJ_IMAGE:
                self._cover(item, outer, _PICTURE)
            elif kind == raw.FPDF_PAGEOBJ_FORM and depth < _MAX_FORM_DEPTH:
                self._spend(count := raw.FPDFFormObj_CountObjects(item))
                inner = (raw.FPDFFormObj_GetObject(item, index) for index in range(count))
                within = self._clip(item, outer, clip)
                self._objects(inner, self._placed(item, outer), within, depth + 1)

    def _path(self, item: Any, outer: Matrix, clip: Box) -> None:
        filled, stroked, width = ctypes.c_int(), ctypes.c_int(), self._floats[0]
        raw.FPDFPath_GetDrawMode(item, filled, stroked)
        count = raw.FPDFPath_CountSegments(item)
        self._spend(0, count)
        if filled.value:
            raw.FPDFPageObj_GetFillColor(item, *self._colour)
            if self._colour[3].value == 255 and count <= 4 * _FEW_POINTS:
                self._cover(item, outer, self._rgb())
        if stroked.value:
            raw.FPDFPageObj_GetStrokeColor(item, *self._colour)
        if count < 2 or not (stroked.value or filled.value) or not self._colour[3].value:
            return
        raw.FPDFPageObj_GetStrokeWidth(item, width)
        row = (count, self._rgb(), width.value if stroked.value else -1)
        clip = self._clip(item, outer, clip) if count > _FEW_POINTS else _EVERYWHERE
        self.tables["paths"].extend((*row, *self._placed(item, outer), *clip))
        x, y, points = self._floats[0], self._floats[1], self.tables["points"]
        for index in range(count):
            segment = raw.FPDFPath_GetPathSegment(item, index)
            raw.FPDFPathSegment_GetPoint(segment, x, y)
            points.extend((x.value, y.value, raw.FPDFPathSegment_GetType(segment)))

    def _placed(self, item: Any, outer: Matrix) -> Matrix:
        raw.FPDFPageObj_GetMatrix(item, m := self._matrix)
        a, b, c, d, _, _ = outer
        turned = (m.a * a + m.b * c, m.a * b + m.b * d, m.c * a + m.d * c, m.c * b + m.d * d)
        return (*turned, *_moved(outer, m.e, m.f))

    def _clip(self, item: Any, outer: Matrix, clip: Box) -> Box:
        paths, (x, y) = raw.FPDFPageObj_GetClipPath(item), self._floats[:2]
        for path in range(raw.FPDFClipPath_CountPaths(paths) if paths else 0):
            corners = []
            self._spend(0, count := raw.FPDFClipPath_CountPathSegments(paths, path))
            for index in range(count):
                segment = raw.FPDFClipPath_GetPathSegment(paths, path, index)
                raw.FPDFPathSegment_GetPoint(segment, x, y)
                corners.append(_moved(outer, x.value, y.value))
            if corners:
                left, low, right, top = _around(corners)
                clip = max(left, clip[0]), max(low, clip[1]), min(right, clip[2]), min(top, clip[3])
        return clip

    def _cover(self, item: Any, outer: Matrix, colour: int) -> None:
        raw.FPDFPageObj_GetBounds(item, *self._floats)
        left, low, right, top = (number.value for number in self._floats)
        box = _around([_moved(outer, left, low), _moved(outer, right, top)])
        self.tables["covers"].extend((*box, self._order, colour))

    def _letters(self, text: Any) -> None:
        self._spend(count := raw.FPDFText_CountChars(text.raw))
        box, matrix, (x, y) = raw.FS_RECTF(), self._matrix, self._doubles
        for index in range(count):
            order = self._text_order.get(_address(raw.FPDFText_GetTextObject(text.raw, index)))
            if order is None or raw.FPDFText_IsGenerated(text.raw, index):
                continue
            raw.FPDFText_GetLooseCharBox(text.raw, index, box)
            raw.FPDFText_GetCharOrigin(text.raw, index, x, y)
            raw.FPDFText_GetMatrix(text.raw, index, matrix)
            raw.FPDFText_GetFillColor(text.raw, index, *self._colour)
            code = raw.FPDFText_GetUnicode(text.raw, index)
            place = (box.left, box.bottom, box.right, box.top, x.value, y.value)
            look = (math.atan2(matrix.b, matrix.a), order, self._rgb(), code)
            self.tables["letters"].extend((*place, *look))

    def _notes(self, page: Any) -> None:
        """Annotations lie over everything, and are how most people blank a name."""
        self._spend(count := raw.FPDFPage_GetAnnotCount(page))
        box = raw.FS_RECTF()
        for note in (raw.FPDFPage_GetAnnot(page, index) for index in range(count)):
            is_opaque = raw.FPDFAnnot_GetSubtype(note) not in _SEE_THROUGH_NOTES
            if is_opaque and raw.FPDFAnnot_GetRect(note, box):
                around = _around([(box.left, box.bottom), (box.right, box.top)])
                self.tables["covers"].extend((*around, self._order + 1, _PICTURE))
            raw.FPDFPage_CloseAnnot(note)

    def _rgb(self) -> int:
        red, green, blue, _ = self._colour
        return red.value << 16 | green.value << 8 | blue.value


def _address(handle: Any) -> int | None:
    return ctypes.cast(handle, ctypes.c_void_p).value


def _moved(matrix: Matrix, x: float, y: float) -> tuple[float, float]:
    a, b, c, d, e, f = matrix
    return a * x + c * y + e, b * x + d * y + f


def _around(points: list[tuple[float, float]]) -> Box:
    xs, ys = zip(*points, strict=True)
    return min(xs), min(ys), max(xs), max(ys)


def _list(document: Any, max_pages: int, max_objects: int, max_points: int) -> dict[str, Any]:
    if len(document) > max_pages:
        return {"refusal": "pages", "count": len(document)}
    lister, pages = _Lister(max_objects, max_points), []
    for page in document:
        lister.page(page)
        ends = {name: len(table) for name, table in lister.tables.items()}
        pages.append({"box": page.get_bbox(), "ends": ends})
        page.close()
    return {"pages": pages, "attached": _attached(document), "tables": lister.tables}


def _attached(document: Any) -> tuple[str, str]:
    """The name and, in Base64, the content of a NumPy file that is the only attachment."""
    with contextlib.suppress(pypdfium2.PdfiumError, UnicodeError):
        if document.count_attachments() == 1:
            file = document.get_attachment(0)
            if file.get_name().endswith(".npy") and len(data := file.get_data()) <= _ATTACHED_BYTES:
                return file.get_name(), base64.b64encode(data).decode()
    return "", ""


def _render(document: Any, index: int, quarter_turns: int, pixels: int) -> None:
    page = document[index]
    page.set_rotation(0)
    picture = page.render(scale=pixels / max(page.get_size()), rotation=90 * quarter_turns)
    picture.to_pil().save(sys.stdout.buffer, "PNG")


def _main(task: str, seconds: int, *numbers: int) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has such caps
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds + 1))
        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY_BYTES, _MEMORY_BYTES))
    try:
        document = pypdfium2.PdfDocument(sys.stdin.buffer.read())
        if task == "render":
            return _render(document, *numbers)
        answer = _list(document, *numbers)
    except pypdfium2.PdfiumError as error:
        answer = {"refusal": "password" if error.err_code == raw.FPDF_ERR_PASSWORD else "damaged"}
    except (_TooMuchError, MemoryError):
        answer = {"refusal": "objects"}
    tables = answer.pop("tables", {})
    sys.stdout.buffer.writelines([json.dumps(answer).encode() + b"\n", *tables.values()])
    return None


if __name__ == "__main__":
    _main(sys.argv[1], *map(int, sys.argv[2:]))
