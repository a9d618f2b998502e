"""One lead's median beat, as a function of time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from detection.arrays import FloatArray
from detection.surveying.windows import STEP_MS

_SLOW_SAMPLES = 11  # 44 ms: short beside a P or T wave, long beside noise
_AROUND_MS = STEP_MS * (_SLOW_SAMPLES // 2 - np.arange(_SLOW_SAMPLES))
# Savitzky-Golay: the level of a fitted parabola, and the slope of a fitted cubic.
_SMOOTH = np.linalg.pinv(np.vander(_AROUND_MS, 3, increasing=True))[0]
_SLOPE = np.linalg.pinv(np.vander(_AROUND_MS, 4, increasing=True))[1]


@dataclass(frozen=True, eq=False)
class MedianBeat:
    times_ms: FloatArray
    levels: FloatArray  # the PQ level is 0

    def between(self, start_ms: float, end_ms: float) -> "MedianBeat":
        """Empty if either end is NaN."""
        inside = (self.times_ms >= start_ms) & (self.times_ms <= end_ms)
        return MedianBeat(self.times_ms[inside], self.levels[inside])

    def level(self, start_ms: float, end_ms: float) -> float:
        """The mean between two times."""
        return float(np.interp(np.linspace(start_ms, end_ms, 5), self.times_ms, self.levels).mean())

    @property
    def extreme(self) -> float:
        """The level furthest from the baseline, with its sign."""
        return float(self.levels[np.argmax(np.abs(self.levels))]) if len(self.levels) else np.nan

    @cached_property
    def smooth(self) -> "MedianBeat":
        return MedianBeat(self.times_ms, np.convolve(self.levels, _SMOOTH, mode="same"))

    @cached_property
    def slope(self) -> "MedianBeat":
        """Per ms."""
        return MedianBeat(self.times_ms, np.convolve(self.levels, _SLOPE, mode="same"))
