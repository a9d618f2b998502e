"""Leads that stay in their file until a piece of them is needed."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from detection.arrays import FloatArray

ReadPiece = Callable[[int, int], FloatArray]  # from a first sample and the one after the last

_STEP = 1 << 16


def read_whole(read: ReadPiece, start: int, stop: int) -> FloatArray:
    """In steps, since a file's other leads are read along with each."""
    samples = np.empty(max(0, stop - start), np.float32)
    for first in range(start, stop, _STEP):
        samples[first - start :][:_STEP] = read(first, min(stop, first + _STEP))
    return samples


class StoredSignals(Mapping[str, FloatArray]):
    """A lead that is asked for whole is read then, and kept."""

    def __init__(self, readers: Mapping[str, ReadPiece], sample_count: int) -> None:
        self._readers, self.sample_count = readers, sample_count
        self._kept: dict[str, FloatArray] = {}

    def __getitem__(self, lead: str) -> FloatArray:
        if lead not in self._kept:
            self._kept[lead] = read_whole(self._readers[lead], 0, self.sample_count)
        return self._kept[lead]

    def __contains__(self, lead: object) -> bool:
        return lead in self._readers

    def __iter__(self) -> Iterator[str]:
        return iter(self._readers)

    def __len__(self) -> int:
        return len(self._readers)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)  # an open file cannot be copied or sent to another process

    def piece(self, start: int, stop: int) -> dict[str, FloatArray]:
        stop = max(start, min(stop, self.sample_count))
        pieces = {lead: np.empty(stop - start, np.float32) for lead in self}
        for first in range(start, stop, _STEP):
            last = min(stop, first + _STEP)
            for lead, piece in pieces.items():
                kept = self._kept.get(lead)
                part = self._readers[lead](first, last) if kept is None else kept[first:last]
                piece[first - start : last - start] = part
        return dict(pieces)
