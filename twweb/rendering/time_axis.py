"""An axis of time on which an ECG of years ago leaves room for those of this week."""

import numpy as np
from numpy.typing import ArrayLike

from detection.arrays import FloatArray

LONGEST_GAP = 4  # times the median gap


class TimeAxis:
    """From 0 to 1 over the given times, with long gaps drawn shorter."""

    def __init__(self, times_s: ArrayLike) -> None:
        self._times_s = np.unique(times_s)
        gaps_s = np.diff(self._times_s)
        self._places, self.breaks = np.array([0.5]), gaps_s  # the middles of the shortened gaps
        if len(gaps_s):
            drawn = np.minimum(gaps_s, LONGEST_GAP * np.sort(gaps_s)[(len(gaps_s) - 1) // 2])
            self._places = np.append(0, np.cumsum(drawn)) / drawn.sum()
            self.breaks = ((self._places[1:] + self._places[:-1]) / 2)[drawn < gaps_s]

    def place(self, times_s: FloatArray | list[float]) -> FloatArray:
        return np.asarray(np.interp(times_s, self._times_s, self._places))

    def ticks(self, least_step: float) -> dict[float, float]:
        """Places of the given times, the latest first, with those times."""
        ticks: dict[float, float] = {}
        for place, time_s in zip(self._places[::-1], self._times_s[::-1], strict=True):
            if not ticks or min(ticks) - place >= least_step:
                ticks[float(place)] = float(time_s)
        return ticks
