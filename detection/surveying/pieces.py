"""A recording in pieces of a few minutes, so that days take no more memory than one of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from detection.arrays import FloatArray
from detection.filters import working_copy
from detection.recording import Recording

_PIECE_S = 300.0
_MARGIN_S = 8.0  # read on each side, so that a beat at a border has its neighbours
_SAME_BEAT_S = 0.1


@dataclass(frozen=True, eq=False)
class Piece:
    """Times within it count from `start_s`, the start of its margin."""

    start_s: float
    own_s: tuple[float, float]  # without the margins
    fs: float
    raw: list[FloatArray]  # by lead
    signals: FloatArray  # the working copy of each lead

    def own_beats(self, time_s: FloatArray, last_taken_s: float) -> slice:
        """Two pieces time a beat a little differently, so each goes on from the last one taken."""
        after_s = max(last_taken_s - self.start_s + _SAME_BEAT_S, self.own_s[0] - _SAME_BEAT_S)
        return slice(*np.searchsorted(time_s, [after_s, self.own_s[1]]))


def pieces_of(recording: Recording) -> Iterator[Piece]:
    fs, count = recording.fs, recording.sample_count
    edges = np.linspace(0, count, max(round(recording.duration_s / _PIECE_S), 1) + 1)
    margin = round(_MARGIN_S * fs)
    for first, last in pairwise(edges.round().astype(int).tolist()):
        start = max(first - margin, 0)
        raw = list(recording.piece(start, min(last + margin, count)).values())
        signals = np.array([working_copy(samples, fs) for samples in raw])
        yield Piece(start / fs, ((first - start) / fs, (last - start) / fs), fs, raw, signals)
