"""What a method finds in a stretch, and the order that the marks of a lead must keep."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from detection.arrays import FloatArray
from detection.methods.panels import Panel
from detection.methods.steps.search import following, preceding


class Wave(NamedTuple):
    onset: FloatArray
    peak: FloatArray
    offset: FloatArray

    def within(self, earliest: FloatArray, latest: FloatArray) -> "Wave":
        """Cut the wave to a span. It is dropped where its peak lies outside."""
        peak = np.where((earliest < self.peak) & (self.peak < latest), self.peak, np.nan)
        return Wave(self.onset.clip(earliest, peak), peak, self.offset.clip(peak, latest))


Waves = tuple[Wave, Wave, Wave]  # P, QRS and T
Details = dict[str, NDArray[Any]]  # one entry a beat; floats are positions


class Found(NamedTuple):
    waves: Waves
    details: Details
    panels: Callable[[], list[Panel]]  # called only when someone asks how


def in_order(p: Wave, qrs: Wave, t: Wave) -> Waves:
    """Settle overlaps: a QRS complex wins over a T wave, and a T wave over the next P."""
    qrs = qrs.within((preceding(qrs.peak) + qrs.peak) / 2, (qrs.peak + following(qrs.peak)) / 2)
    qrs_start, qrs_end = np.fmin(qrs.onset, qrs.peak), np.fmax(qrs.offset, qrs.peak)
    t = t.within(qrs_end, following(qrs_start))
    beat_end = np.fmax.reduce([qrs_end, t.peak, t.offset])
    return p.within(preceding(beat_end), qrs_start), qrs, t
