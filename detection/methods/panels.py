"""What a method shows of its work: panels of layers, and the viewer that collects them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from detection.arrays import FloatArray

Kind = Literal["line", "threshold", "points", "chords", "spans", "heatmap"]
CONTINUOUS: tuple[Kind, ...] = ("line", "threshold", "heatmap")


@dataclass(frozen=True, eq=False)
class Layer:
    """One row of `times_s` and `values` for each point. Chords and spans have two times a row."""

    kind: Kind
    name: str
    times_s: FloatArray
    values: FloatArray  # a heatmap has a column for each of its `levels`, and spans have none
    rejected: bool = False  # what the method removed or passed over
    levels: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False)
class Panel:
    title: str
    sentence: str
    layers: list[Layer]


@dataclass(frozen=True)
class Pen:
    """Makes layers from arrays that count in samples at one rate."""

    fs: float

    def line(self, name: str, values: FloatArray, rejected: bool = False) -> Layer:
        return Layer("line", name, np.arange(len(values)) / self.fs, values, rejected)

    def threshold(self, name: str, values: FloatArray) -> Layer:
        return replace(self.line(name, values), kind="threshold")

    def heatmap(self, name: str, values: FloatArray, levels: Iterable[float]) -> Layer:
        return replace(self.line(name, values), kind="heatmap", levels=tuple(levels))

    def points(self, name: str, at: FloatArray, on: FloatArray, rejected: bool = False) -> Layer:
        at = at[~np.isnan(at)]
        return Layer("points", name, at / self.fs, _heights(on, at), rejected)

    def chords(
        self, name: str, start: FloatArray, stop: FloatArray, on: FloatArray, rejected: bool = False
    ) -> Layer:
        at = _pairs(start, stop)
        return Layer("chords", name, at / self.fs, _heights(on, at), rejected)

    def spans(
        self, name: str, start: FloatArray, stop: FloatArray, rejected: bool = False
    ) -> Layer:
        at = _pairs(start, stop)
        return Layer("spans", name, at / self.fs, np.empty((len(at), 0)), rejected)


def _pairs(start: FloatArray, stop: FloatArray) -> FloatArray:
    return np.column_stack([start, stop])[start <= stop]


def _heights(values: FloatArray, at: FloatArray) -> FloatArray:
    return np.asarray(values[at.round().clip(0, len(values) - 1).astype(int)])


# A beat that is in view has its marks within this, and they depend on its neighbours'.
NEIGHBOURS_S = 3.0


@dataclass
class Viewer:
    """Looks at one window of a lead, which a method works through piece by piece."""

    start_s: float
    end_s: float
    _pieces: list[list[Panel]] = field(default_factory=list)

    def needs(self, start_s: float, end_s: float) -> bool:
        return start_s < self.end_s + NEIGHBOURS_S and end_s > self.start_s - NEIGHBOURS_S

    def show(
        self, panels: Sequence[Panel], origin_s: float, own_s: tuple[float, float], pace: float = 1
    ) -> None:
        """Take the panels of a piece whose first sample lies at `origin_s`.

        Only `own_s` of it counts, as pieces overlap. `pace` is the true length of its second,
        since resampling does not hit every rate exactly.
        """
        start_s, end_s = max(self.start_s, own_s[0]), min(self.end_s, own_s[1])

        def in_view(layer: Layer) -> Layer:
            times_s = origin_s + pace * layer.times_s
            first_s, last_s = (times_s, times_s) if times_s.ndim == 1 else times_s.T
            seen = (last_s >= start_s) & (first_s < end_s)
            return replace(layer, times_s=times_s[seen], values=layer.values[seen])

        if start_s < end_s:
            self._pieces.append([replace(p, layers=list(map(in_view, p.layers))) for p in panels])

    def panels(self) -> list[Panel]:
        return [
            replace(same[0], layers=list(map(_joined, zip(*(p.layers for p in same), strict=True))))
            for same in zip(*self._pieces, strict=True)
        ]


def _joined(pieces: Sequence[Layer]) -> Layer:
    first = pieces[0]
    times_s = np.concatenate([piece.times_s for piece in pieces])
    values = np.concatenate([piece.values for piece in pieces]).astype(float)
    if first.kind in CONTINUOUS and len(times_s) > 2:
        step_s = np.median(np.diff(times_s))
        after_gap = 1 + np.flatnonzero(np.diff(times_s) > 2 * step_s)
        edges_s = np.column_stack([times_s[after_gap - 1] + step_s, times_s[after_gap] - step_s])
        times_s = np.insert(times_s, after_gap.repeat(2), edges_s.ravel())
        values = np.insert(values, after_gap.repeat(2), np.nan, axis=0)
    return replace(first, times_s=times_s, values=values)
