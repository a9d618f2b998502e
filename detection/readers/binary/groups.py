"""Lay out groups of leads that a file stores side by side, with or without their times."""

from collections.abc import Sequence

import numpy as np

from detection.arrays import FloatArray
from detection.limits import MAX_FS_HZ, MIN_FS_HZ
from detection.readers.blocks import GAP_S, at_rate, blocks_joined, place, timing_unknown
from detection.readers.channels import kind_by_label
from detection.readers.likeness import misfit, same_beats
from detection.readers.source import Channel, Source, damaged

_PROBE_S = 10.0
_SAME_LEAD = 0.2  # the misfit of a lead with a copy of itself
_LONGEST_GAP_S = 60.0

Placed = list[tuple[int, Channel]]


def place_groups(
    groups: Sequence[tuple[float | None, list[Channel]]], source: Source
) -> list[Channel]:
    """Each group comes with its start in seconds, if the file states one.

    Many writers state 0 for all, so groups that start together are checked against each other.
    """
    everything = [channel for _, channels in groups for channel in channels]
    others = [c for c in everything if (c.kind or kind_by_label(c.name, c.unit)) == "other"]
    leads = [(s, kept) for s, group in groups if (kept := [c for c in group if c not in others])]
    if len(leads) < 2:
        return everything
    rates = [channel.fs or 0 for _, channels in leads for channel in channels]
    if not MIN_FS_HZ / 10 <= min(rates) <= (fs := max(rates)) <= MAX_FS_HZ:
        raise damaged("one of its groups of leads has no possible sampling rate")
    first_s = min(start_s or 0 for start_s, _ in leads)
    placed: Placed = []
    for start_s, stored in sorted(leads, key=lambda pair: (pair[0] or 0, -len(pair[1][0].samples))):
        channels = [at_rate(channel, fs) for channel in stored]
        end = max((start + len(channel.samples) for start, channel in placed), default=0)
        after_s = (start_s or 0) - first_s
        start = round(min(after_s * fs, end + _LONGEST_GAP_S * fs + 1))
        if start > end + _LONGEST_GAP_S * fs or _clashes(channels, start, placed):
            source.warnings.append(blocks_joined("several strips"))
            start = end + round(GAP_S * fs)
        elif not start and placed and not _is_together(channels, placed, start_s is not None, fs):
            source.warnings.append(timing_unknown())
            start = end + round(GAP_S * fs)
        placed += [(start, channel) for channel in channels]
    return place(placed) + others


def _clashes(channels: list[Channel], start: int, placed: Placed) -> bool:
    """Whether a lead already holds something else at that time."""
    return any(
        _SAME_LEAD < misfit(new.samples / new.gain, old.samples[start - at :] / old.gain) < np.inf
        for new in channels
        for at, old in placed
        if old.name == new.name and start >= at
    )


def _is_together(channels: list[Channel], placed: Placed, is_stated: bool, fs: float) -> bool:
    first = [channel for start, channel in placed if start == 0]
    if {channel.name for channel in first} & {channel.name for channel in channels}:
        return True  # or they would clash
    verdict = same_beats(_probe(first, fs), _probe(channels, fs), fs)
    return is_stated if verdict is None else verdict


def _probe(channels: list[Channel], fs: float) -> FloatArray:
    count = min(round(_PROBE_S * fs), *(len(channel.samples) for channel in channels))
    return np.array([channel.samples[:count] / channel.gain for channel in channels])
