"""Line a page's curves up in rows, and cut the rows into one trace for each label."""

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from detection.arrays import FloatArray
from detection.errors import InputError
from detection.leads import EXTRA_LEADS, STANDARD_LEADS, standard_name
from detection.readers.pdf.curves import Curve
from detection.readers.pdf.writing import Phrase

_OVERLAP_MM = 1.5  # a column may start a little left of where the one before it ends
_SAME_ROW_MM = 12.0
_NEXT_POINT_MM = 0.6
_LIFTED_MM = 8.0  # the most that the pen stays up within a short piece of a trace
_LABEL_REACH_MM = 32.0
_LABEL_SLACK_MM = 8.0
_MAX_COLUMNS = _MIN_BEATS = 6
_MAX_ROWS, _MAX_LABELS = 200, 200
_CLOCK = re.compile(r"(?<![\d:])(?:(\d{1,3}):)?(\d\d?):(\d\d)(?![\d:])")
_OTHER_LEAD = re.compile(r"[XYZ]|(?:CM|CC|MCL|ML)\d|(?:ECG|EKG|Ch(?:annel)?|Kanal) ?\d", re.I)


@dataclass(frozen=True)
class Label:
    lead: str
    x: float
    y: float
    clock_s: int | None  # a time that is printed after it


@dataclass(eq=False)
class Row:
    curves: list[Curve]
    labels: list[Label] = field(default_factory=list)

    @property
    def left(self) -> float:
        return float(self.curves[0].x[0])

    @property
    def right(self) -> float:
        return float(self.curves[-1].x[-1])

    @property
    def level(self) -> float:
        return _level(self.curves)

    def reaches(self, label: Label) -> bool:
        return self.left - _LABEL_REACH_MM < label.x < self.right - 3


@dataclass(eq=False)
class Trace:
    """One lead in one place on a page."""

    curves: list[Curve]
    row: int  # from the top
    in_columns: bool  # it shares its row
    lead: str | None
    clock_s: int | None
    after_words: bool = False  # a title or caption parts it from the row above

    @property
    def left(self) -> float:
        return float(self.curves[0].x[0])

    @property
    def width(self) -> float:
        return float(self.curves[-1].x[-1]) - self.left

    @cached_property
    def level(self) -> float:
        return _level(self.curves)


def split_panels(curves: list[Curve], labels: list[Label]) -> list[tuple[list[Curve], list[Label]]]:
    """Averaged beats may stand beside the rhythm strips. They then come first, as a panel."""
    widest = max((curve.width for curve in curves), default=0)
    strips = [curve for curve in curves if curve.width > 0.8 * widest]
    beats = [curve for curve in curves if curve.is_long and curve.width < 0.5 * widest]
    if len(beats) >= _MIN_BEATS:
        for left, right in ((beats, strips), (strips, beats)):
            edge = max(curve.x[-1] for curve in left)
            if edge < min(curve.x[0] for curve in right) + _OVERLAP_MM:
                panels = [
                    (
                        [c for c in curves if (c.x[0] > edge - _OVERLAP_MM) == is_right],
                        [lab for lab in labels if (lab.x > edge - _LABEL_SLACK_MM) == is_right],
                    )
                    for is_right in (False, True)
                ]
                if all(own_labels for _, own_labels in panels):  # and not one row with a break
                    return panels if left is beats else panels[::-1]
    return [(curves, labels)]


def find_rows(curves: list[Curve]) -> list[Row]:
    """From the top of the page."""
    rows: list[Row] = []
    for curve in sorted(curves, key=lambda curve: curve.x[0]):
        fits = [(misfit, row) for row in rows if (misfit := _misfit(row, curve)) < _SAME_ROW_MM]
        if fits:
            min(fits, key=lambda fit: fit[0])[1].curves.append(curve)
            continue
        if len(rows) >= _MAX_ROWS:  # scraps that nothing can join any more
            rows = [r for r in rows if _is_trace(r) or r.right + _LIFTED_MM > curve.x[0]]
        if len(rows) >= _MAX_ROWS:
            raise InputError(
                f"A page of the PDF draws more than {_MAX_ROWS} curves, which no ECG does. Save "
                "the pages of one ECG alone."
            )
        rows.append(Row([curve]))
    return sorted(filter(_is_trace, rows), key=lambda row: -row.level)


def find_labels(phrases: list[Phrase]) -> list[Label]:
    labels = []
    for phrase in phrases:
        words = phrase.text.split()
        names = (standard_name(" ".join(words[:count]).strip(":()[]")) for count in (2, 1))
        lead = next((name for name in names if _is_lead(name)), None)
        # A note may follow a label, but a sentence that starts with "I" is none.
        if lead and (len(words) <= 2 or re.search(r"\d|\.$", " ".join(words[1:]))):
            clock = _CLOCK.search(phrase.text)
            clock_s = int(np.dot([*map(int, clock.groups("0"))], (3600, 60, 1))) if clock else None
            labels.append(Label(lead, phrase.left, phrase.middle, clock_s))
    return labels[:_MAX_LABELS]


def attach_labels(rows: list[Row], labels: list[Label]) -> list[Label]:
    """Gives back those that belong to no row.

    Makers put labels above or below their traces, at times nearer to the next one. But each puts
    them all alike, so the offset that pairs the most rows is the one meant.
    """
    if not labels or not rows:
        return labels
    levels = np.array([row.level for row in rows])
    offsets = np.array([label.y for label in labels])[:, None] - levels
    offsets[[[not row.reaches(label) for row in rows] for label in labels] == np.True_] = np.inf
    slack = min(_LABEL_SLACK_MM, 0.48 * float(np.median(-np.diff(levels)))) if rows[1:] else 8

    def pairs(offset: float) -> dict[int, int]:
        misses = np.abs(offsets - offset)
        return {int(i): int(misses[i].argmin()) for i in np.flatnonzero(misses.min(axis=1) < slack)}

    near = np.unique(offsets[np.abs(offsets) < _LABEL_REACH_MM].round())
    best = max(near, key=lambda o: (len(set(pairs(o).values())), -abs(o)), default=0)
    paired = pairs(best)
    for index in set(range(len(labels))) - paired.keys():  # a strip's may stand otherwise
        nearest = int(np.abs(offsets[index]).argmin())
        if abs(offsets[index, nearest]) < _LABEL_REACH_MM / 2 and nearest not in paired.values():
            paired[index] = nearest
    for index in sorted(paired, key=lambda index: labels[index].x):
        taken = rows[paired[index]].labels
        if not taken or taken[-1].lead != labels[index].lead:
            taken.append(labels[index])
    return [label for index, label in enumerate(labels) if index not in paired]


def cut_rows(rows: list[Row]) -> list[Trace]:
    shapes = Counter(len(_even_columns(row)) for row in rows)
    traces = []
    for number, row in enumerate(rows):
        columns = _even_columns(row)
        if len(columns) != len(row.labels) > 1 and len(apart := _apart(row)) == len(row.labels):
            columns = apart
        elif len(row.labels) == 1 or shapes[len(columns)] < 3 or len(columns) < len(row.labels):
            columns = _cut_by_count(row, max(len(row.labels), 1))
        for index, curves in enumerate(columns):
            label = _label_of(row, columns, index)
            if curves:
                lead, clock_s = (label.lead, label.clock_s) if label else (None, None)
                traces.append(Trace(curves, number, len(columns) > 1, lead, clock_s))
    return traces


def _is_lead(name: str) -> bool:
    return name in STANDARD_LEADS + EXTRA_LEADS or bool(_OTHER_LEAD.fullmatch(name))


def _level(curves: list[Curve]) -> float:
    """By time, not by points: some makers draw more of them where the trace is steep."""
    x, y = (np.concatenate([getattr(curve, axis) for curve in curves]) for axis in "xy")
    return float(np.median(np.interp(np.linspace(x[0], x[-1], 200), x, y)))


def _is_trace(row: Row) -> bool:
    x = np.concatenate([curve.x for curve in row.curves])
    return Curve(x, x, row.curves[0].style, len(x)).is_long


def _misfit(row: Row, curve: Curve) -> float:
    last = row.curves[-1]
    gap = float(curve.x[0] - last.x[-1])
    if gap < -min(_OVERLAP_MM, curve.width / 2):
        return np.inf
    if curve.is_long and last.is_long:
        apart = abs(_level([curve]) - _level([last]))
        meets = gap < _NEXT_POINT_MM and abs(curve.y[0] - last.y[-1]) < 1
        return min(apart, _SAME_ROW_MM - 1) if meets else apart
    if gap > _LIFTED_MM or curve.style != last.style:
        return np.inf
    return abs(float(curve.y[0] - last.y[-1])) + abs(gap) / 2


def _even_columns(row: Row) -> list[list[Curve]]:
    """The row's curves, if they are a few of one width. Otherwise the row is one column."""
    widths = [curve.width for curve in row.curves]
    if len(widths) <= _MAX_COLUMNS and min(widths) > 0.85 * max(widths):
        return [[curve] for curve in row.curves]
    return [row.curves]


def _apart(row: Row) -> list[list[Curve]]:
    """Traces with room between them need not be of one width, as a median beat and a strip."""
    groups = [row.curves[:1]]
    for before, curve in pairwise(row.curves):
        if curve.x[0] - before.x[-1] > _OVERLAP_MM and curve.is_long:
            groups.append([])
        groups[-1].append(curve)
    return groups


def _cut_by_count(row: Row, count: int) -> list[list[Curve]]:
    """Into equal parts: where the pen was lifted nearby, or else through the line."""
    width = (row.right - row.left) / count
    starts = np.array([curve.x[0] for curve in row.curves])
    columns: list[list[Curve]] = [[] for _ in range(count)]
    edges = []
    for edge in row.left + width * np.arange(1, count):
        nearest = starts[np.abs(starts - edge).argmin()]
        edges.append(nearest if abs(nearest - edge) < 0.2 * width else edge)
    for column, (left, right) in zip(columns, pairwise([-np.inf, *edges, np.inf]), strict=True):
        for curve in row.curves:
            if curve.x[0] >= left and curve.x[0] < right and curve.x[-1] <= right + _OVERLAP_MM:
                column.append(curve)
            elif curve.x[0] < right and curve.x[-1] > left + _OVERLAP_MM:
                # The jump from one lead to the next belongs to neither.
                column += _part(curve, left + _NEXT_POINT_MM, right - _NEXT_POINT_MM)
    return columns


def _part(curve: Curve, left: float, right: float) -> list[Curve]:
    inside = (curve.x >= left) & (curve.x <= right)
    x: FloatArray = curve.x[inside]
    knots = curve.knots * len(x) / len(curve.x)
    return [Curve(x, curve.y[inside], curve.style, knots)] if len(x) > 1 and x[-1] > x[0] else []


def _label_of(row: Row, columns: list[list[Curve]], index: int) -> Label | None:
    if len(row.labels) == len(columns):
        return row.labels[index]
    if not row.labels:
        return None
    left, right = columns[index][0].x[0], columns[index][-1].x[-1]
    margin = 0.25 * (right - left)
    return next((label for label in row.labels if left < label.x + margin < right), None)
