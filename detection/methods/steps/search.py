"""Searches that run over all beats at once. Positions are floats, and NaN means none."""

import numpy as np

from detection.arrays import BoolArray, FloatArray, IntArray


class Sweep:
    """One row of samples a beat, read from `start` to `stop`, both included.

    Rows are padded with NaN. A row is empty where an end is NaN or `stop` lies behind `start`.
    """

    def __init__(
        self, values: FloatArray, start: FloatArray, stop: FloatArray, step: int = 1
    ) -> None:
        reach = np.nan_to_num((stop - start) * step, nan=-1)
        offsets = np.arange(int(reach.max(initial=0)) + 1)
        self.positions = np.round(start)[:, None] + step * offsets
        self.positions[offsets > reach[:, None]] = np.nan
        self.values = value_at(values, self.positions)

    def best(self, scores: FloatArray) -> FloatArray:
        """Where each row's score is highest."""
        known = ~np.isnan(scores)
        return self._position(np.where(known, scores, -np.inf).argmax(axis=1), known.any(axis=1))

    def first(self, found: BoolArray) -> FloatArray:
        return self._position(found.argmax(axis=1), found.any(axis=1))

    def top(self) -> FloatArray:
        """Each row's highest value."""
        return np.asarray(np.fmax.reduce(self.values, axis=1))

    def _position(self, column: IntArray, exists: BoolArray | np.bool_) -> FloatArray:
        return np.where(exists, self.positions[np.arange(len(column)), column], np.nan)


def value_at(values: FloatArray, positions: FloatArray) -> FloatArray:
    inside = (positions >= 0) & (positions < len(values))
    return np.where(inside, values[np.where(inside, positions, 0).astype(int)], np.nan)


def highest(values: FloatArray, start: FloatArray, stop: FloatArray) -> FloatArray:
    sweep = Sweep(values, start, stop)
    return sweep.best(sweep.values)


def first_below(
    values: FloatArray, level: FloatArray, start: FloatArray, stop: FloatArray, step: int = 1
) -> FloatArray:
    sweep = Sweep(values, start, stop, step)
    return sweep.first(sweep.values < level[:, None])


def only_peaks(values: FloatArray) -> FloatArray:
    """NaN except at local maxima, so that a search cannot end on the edge of its window."""
    peaks = np.full(len(values), np.nan)
    at = 1 + np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:]))
    peaks[at] = values[at]
    return peaks


def turning_points(values: FloatArray) -> FloatArray:
    """How far each crest lies above zero and each trough below it; NaN elsewhere."""
    return np.fmax(only_peaks(values), only_peaks(-values))


def following(marks: FloatArray, last: float = np.inf) -> FloatArray:
    """The next beat's mark."""
    return np.append(marks, last)[1:]


def preceding(marks: FloatArray, first: float = -np.inf) -> FloatArray:
    return np.insert(marks, 0, first)[:-1]


def runs(mask: BoolArray) -> tuple[IntArray, IntArray]:
    """Where each run of true values starts, and the position after its end."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def covered(length: int, start: FloatArray, stop: FloatArray) -> BoolArray:
    """Which samples lie in any of the spans, both ends included."""
    real = start <= stop
    opened = np.bincount(start[real].clip(0, length).astype(int), minlength=length + 1)
    closed = np.bincount((stop[real] + 1).clip(0, length).astype(int), minlength=length + 1)
    return np.cumsum(opened - closed)[:length] > 0


def painted(length: int, sweep: Sweep, values: FloatArray) -> FloatArray:
    """Each row's values, or its one value, at that row's positions; NaN elsewhere."""
    inside = (sweep.positions >= 0) & (sweep.positions < length)
    curve = np.full(length, np.nan)
    curve[sweep.positions[inside].astype(int)] = np.broadcast_to(values, inside.shape)[inside]
    return curve


def best_of_each(groups: IntArray, scores: FloatArray) -> IntArray:
    """The index of the highest score in each group, in the order of the groups."""
    order = np.lexsort((-scores, groups))
    return order[np.unique(groups[order], return_index=True)[1]]


def peak_of_runs(mask: BoolArray, values: FloatArray) -> IntArray:
    """Where the values are highest in each run of the mask."""
    at = np.flatnonzero(mask)
    run = np.cumsum(np.diff(at, prepend=-1) > 1, dtype=np.int64)
    return at[best_of_each(run, values[at])]


def bridged(lead: FloatArray, removed: BoolArray) -> FloatArray:
    """The lead with a straight line across each removed span."""
    kept = np.flatnonzero(~removed)
    return np.interp(np.arange(len(lead)), kept, lead[kept]) if len(kept) else lead
