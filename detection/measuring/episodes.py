"""A stretch of time in which something holds."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from detection.arrays import BoolArray, FloatArray


@dataclass(frozen=True)
class Episode:
    start_s: float
    end_s: float
    value: float = np.nan  # a rate, a QTc or a shift, by kind
    beats: int = 0
    lead: str | None = None

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    def meets(self, other: Self, apart_s: float = 0) -> bool:
        return self.start_s <= other.end_s + apart_s and other.start_s <= self.end_s + apart_s


def joined(episodes: Iterable[Episode], apart_s: float) -> list[Episode]:
    """In order of time. Of two that are this near, the one with the larger value takes both in."""
    whole: list[Episode] = []
    for episode in sorted(episodes, key=lambda episode: episode.start_s):
        if whole and whole[-1].meets(episode, apart_s):
            earlier = whole.pop()
            larger = episode if abs(episode.value) > abs(earlier.value) else earlier
            end_s = max(earlier.end_s, episode.end_s)
            episode = replace(larger, start_s=earlier.start_s, end_s=end_s)
        whole.append(episode)
    return whole


def inside(time_s: FloatArray, episodes: Sequence[Episode]) -> BoolArray:
    """Which of these ordered times lie in any of the episodes."""
    found = np.zeros(len(time_s), bool)
    for episode in episodes:
        first = np.searchsorted(time_s, episode.start_s)
        found[first : np.searchsorted(time_s, episode.end_s, "right")] = True
    return found


def runs_of(flags: BoolArray) -> list[tuple[int, int]]:
    """Where each run of true values starts, and where the next value lies."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
