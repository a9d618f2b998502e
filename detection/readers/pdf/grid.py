"""Find a page's ECG paper, and with it the size of a millimetre."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from detection.arrays import FloatArray
from detection.readers.pdf.drawing import FILLED, Stroke, Style

_THIN_MM = 0.35  # a box this thin is a line
_MIN_LINES = 16
_REGULAR_SHARE = 0.8
# Squares of 1 and of 5 mm cannot be taken for each other on a page that is scaled within these.
_SCALES = (0.45, 2.25)
_MAX_CORNERS = 16  # of a dot


@dataclass(frozen=True)
class Grid:
    across: float  # the width of the paper's millimetre, on the page
    up: float
    spans: list[tuple[float, float]]  # lowest and highest place of each sheet of paper

    def holds(self, y: float) -> bool:
        return not self.spans or any(low <= y <= top for low, top in self.spans)

    def agrees_with(self, other: "Grid") -> bool:
        return abs(self.across / other.across - 1) < 0.01


def find_grid(strokes: list[Stroke], pattern_x: FloatArray) -> Grid | None:
    """From lines, dashes, dots, squares or letters that follow each other evenly."""
    by_style: dict[Style, list[FloatArray]] = defaultdict(list)
    for stroke in strokes:
        points = stroke.points
        if stroke.style[1] != FILLED:
            by_style[stroke.style] += (
                [points] if len(points) == 2 else list(np.stack([points[:-1], points[1:]], axis=1))
            )
        elif len(points) <= _MAX_CORNERS:
            by_style[stroke.style].append(np.array([points.min(axis=0), points.max(axis=0)]))
    found = [grid for ends in by_style.values() if (grid := _grid_of(np.array(ends)))]
    if found:
        return max(found, key=lambda counted: counted[0])[1]
    size, _ = _millimetre(pattern_x)
    return Grid(size, size, []) if size else None


def _grid_of(ends: FloatArray) -> tuple[int, Grid] | None:
    thin, middles = np.ptp(ends, axis=1) < _THIN_MM, ends.mean(axis=1)
    across, count = _millimetre(middles[thin[:, 0], 0])
    up, _ = _millimetre(middles[thin[:, 1], 1])
    if not across:
        return None
    levels = np.unique(ends[thin[:, 0], :, 1].round())
    uprights = np.unique(np.sort(ends[thin[:, 0], :, 1]).round(), axis=0)
    is_dotted = np.ptp(uprights, axis=1).max() < 10
    spans = [(levels[0], levels[-1])] if is_dotted else uprights.tolist()
    return count, Grid(across, up if 0.7 < up / across < 1.4 else across, spans)


def _millimetre(places: FloatArray) -> tuple[float, int]:
    """Its size and the number of lines that give it, or zeros if they are no grid."""
    places = np.sort(places)
    steps = np.diff(places[np.diff(places, prepend=-np.inf) > 0.1])
    if len(steps) < _MIN_LINES:
        return 0.0, 0
    # Thin lines may leave out the places of the thick ones.
    counts = np.round(steps / np.median(steps))
    regular = (np.abs(steps / np.median(steps) - counts) < 0.2) & (counts > 0) & (counts <= 2)
    if regular.mean() < _REGULAR_SHARE:
        return 0.0, 0
    step = float(steps[regular].sum() / counts[regular].sum())
    size = next((step / mm for mm in (1, 5) if _SCALES[0] < step / mm <= _SCALES[1]), 0.0)
    return (1.0 if abs(size - 1) < 5e-4 else size), int(regular.sum())
