"""Join a page's strokes into lines, and tell traces and calibration pulses from the rest."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from detection.arrays import FloatArray
from detection.readers.pdf.drawing import FILLED, Page, Stroke, Style

_TOUCH_MM = 0.02
_BACKWARDS_MM = 0.3  # a smoothed or rounded trace may go back a little
_MIN_POINTS = 6
_LONG_MM, _LONG_POINTS = 12.0, 20  # a line of this size is a curve in its own right
_MAX_STEP_MM, _MAX_SHORT_STEP_MM = 2.0, 0.6  # between its points, on average
_RULED_STEP_MM = 0.55
_EDGE_MM = 0.55  # a pulse rises within this width
_PULSE_HEIGHT_MM, _PULSE_TOP_MM = (1.5, 45.0), (0.9, 25.0)
_PULSE_REACH_MM = 25.0  # from the end of a trace that it is drawn as a part of
_PULSE = re.compile("UH(?:[UD]H)?D")  # up, level, perhaps a step for a second gain, down


@dataclass(frozen=True, eq=False)
class Curve:
    """A piece of a trace, from left to right."""

    x: FloatArray
    y: FloatArray
    style: Style
    knots: float

    @property
    def width(self) -> float:
        return float(self.x[-1] - self.x[0])

    @property
    def is_long(self) -> bool:
        return self.width >= _LONG_MM and len(self.x) >= _LONG_POINTS


@dataclass(frozen=True)
class Pulse:
    left: float
    base: float
    width: float
    heights: tuple[float, ...]  # two, where its top is stepped


@dataclass
class Ink:
    curves: list[Curve] = field(default_factory=list)
    pulses: list[Pulse] = field(default_factory=list)
    others: list[Stroke] = field(default_factory=list)


def upright(page: Page) -> Page:
    """The page with its strokes joined, turned so that time runs to the right."""
    page = replace(page, strokes=_join(page.strokes))
    votes = np.zeros(4)
    for stroke in page.strokes:
        if len(stroke.points) >= _LONG_POINTS and stroke.style[1] != FILLED:
            steps = np.diff(stroke.points, axis=0)
            net, travel = steps.sum(axis=0), np.abs(steps).sum(axis=0)
            runs = (np.abs(net) > 0.9 * travel) & (np.abs(net) > _LONG_MM)
            if runs.sum() == 1 and travel.min() > 0:
                axis = int(np.argmax(runs))
                votes[axis + 2 * int(net[axis] < 0)] += len(steps)
    writing = np.bincount(page.letters.quarter_turns.astype(int), minlength=4)
    if not votes.any():
        return page.turned(int(np.argmax(writing)))
    drawn = int(np.argmax(votes))
    # A trace may be drawn from its end, but nobody writes upside down.
    opposite = (drawn + 2) % 4
    return page.turned(opposite if writing[opposite] > writing[drawn] else drawn)


def sort_ink(page: Page) -> Ink:
    ink, seen = Ink(), set()
    for stroke in page.strokes:
        points = stroke.points
        if len(points) < 4 or stroke.style[1] == FILLED:
            ink.others.append(stroke)
            continue
        if points[-1, 0] < points[0, 0]:
            points = points[::-1]
        curves = list(_curves(_without_pulses(points, ink.pulses), stroke))
        for curve in curves:
            if (key := (curve.x.round(2).tobytes(), curve.y.round(2).tobytes())) not in seen:
                seen.add(key)
                ink.curves.append(curve)
        if not curves:
            ink.others.append(stroke)
    return ink


def _join(strokes: list[Stroke]) -> list[Stroke]:
    """A stroke that starts where one of its style ended goes on from it: the latest, of several."""
    chains: list[list[Stroke]] = []
    ends: dict[tuple[Style, int, int], list[Stroke]] = {}
    for stroke in strokes:
        (x, y), (end_x, end_y) = stroke.points[0].tolist(), stroke.points[-1].tolist()
        chain = ends.pop((stroke.style, round(x / _TOUCH_MM), round(y / _TOUCH_MM)), None)
        if chains and (last := chains[-1][-1]).style == stroke.style:
            last_x, last_y = last.points[-1].tolist()
            if abs(x - last_x) < _TOUCH_MM and abs(y - last_y) < _TOUCH_MM:
                chain = chains[-1]
        if chain is None or stroke.style[1] == FILLED:
            chains.append(chain := [])
        chain.append(stroke)
        ends[stroke.style, round(end_x / _TOUCH_MM), round(end_y / _TOUCH_MM)] = chain
    return [chain[0] if len(chain) == 1 else _as_one(chain) for chain in chains]


def _as_one(chain: list[Stroke]) -> Stroke:
    points = np.concatenate([chain[0].points[:1], *(stroke.points[1:] for stroke in chain)])
    knots = 1 + sum(stroke.knots - 1 for stroke in chain)
    corners = np.concatenate([stroke.clip for stroke in chain])
    return Stroke(points, chain[0].style, knots, np.array([corners.min(0), corners.max(0)]))


def _without_pulses(points: FloatArray, pulses: list[Pulse]) -> FloatArray:
    """Adds the pulses at either end of a line to `pulses`, and gives what is left of it."""
    dx, dy = np.diff(points, axis=0).T
    if np.abs(dy).max() < _PULSE_HEIGHT_MM[0] / 4 or np.allclose(points[0], points[-1], 0, 0.1):
        return points
    kinds = np.where(np.abs(dy) < _TOUCH_MM, 0, np.where(np.abs(dy) > dx, np.sign(dy), 2))
    moving = np.flatnonzero(np.hypot(dx, dy) > 1e-4)
    firsts = moving[np.append(True, np.diff(kinds[moving]) != 0)]
    letters = "".join("HU?D"[int(kind)] for kind in kinds[firsts])
    edges = np.append(firsts, len(dx))
    start, stop = 0, len(points)
    for match in _PULSE.finditer(letters):
        first, last = edges[match.start()], edges[match.end()]
        before, after = points[first, 0] - points[0, 0], points[-1, 0] - points[last, 0]
        if min(before, after) > _PULSE_REACH_MM:
            continue
        if pulse := _pulse(points[edges[match.start() : match.end() + 1]]):
            pulses.append(pulse)
            # Its feet go with it.
            if before < after:
                start = edges[match.end() + letters.startswith("H", match.end())] + 1
            else:
                stop = edges[match.start() - letters.endswith("H", 0, match.start())]
    return points[start:stop]


def _pulse(corners: FloatArray) -> Pulse | None:
    x, y = (corners - corners[0]).T
    heights, edges, tops = y[1:-1:2], np.diff(x)[::2], np.diff(x)[1::2]
    is_square = np.abs(edges).max() < _EDGE_MM and abs(y[-1]) < 0.05 * heights.max()
    is_tall = _PULSE_HEIGHT_MM[0] < heights.min() <= heights.max() < _PULSE_HEIGHT_MM[1]
    if not (is_square and is_tall and _PULSE_TOP_MM[0] < tops.min() < _PULSE_TOP_MM[1]):
        return None
    width = float(x[-1] - (edges[0] + edges[-1]) / 2)
    return Pulse(float(corners[0, 0]), float(corners[0, 1]), width, tuple(heights.tolist()))


def _curves(points: FloatArray, stroke: Stroke) -> Iterator[Curve]:
    """A clip says which seconds of a trace are shown. Peaks beyond it are good all the same."""
    (left, low), (right, top) = np.sort(stroke.clip, axis=0)
    points = points[(points[:, 0] >= left - _TOUCH_MM) & (points[:, 0] <= right + _TOUCH_MM)]
    moved = np.abs(np.diff(points, axis=0, prepend=np.inf)).max(axis=1) > 1e-4
    points = points[moved]
    for part in np.split(points, np.flatnonzero(np.diff(points[:, 0]) < -_BACKWARDS_MM) + 1):
        if len(part) < _MIN_POINTS or not low <= np.median(part[:, 1]) <= top:
            continue
        x = np.maximum.accumulate(part[:, 0])
        curve = Curve(x, part[:, 1], stroke.style, stroke.knots * len(part) / len(stroke.points))
        longest_step = _MAX_STEP_MM if curve.is_long else _MAX_SHORT_STEP_MM
        goes_back = (x - part[:, 0]).max() > _BACKWARDS_MM
        # A line of the grid may come in pieces, one for each square.
        is_ruled = np.ptp(curve.y) < _TOUCH_MM and curve.width > _RULED_STEP_MM * len(x)
        if 0 < curve.width < longest_step * len(x) and not (goes_back or is_ruled):
            yield curve
