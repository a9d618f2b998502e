"""Put parts of a recording that were stored apart at their times, with NaN between them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from detection.notice import Notice
from detection.readers.facts import printable
from detection.readers.source import Channel, Source, blank_samples, check_size
from detection.readers.units import MILLIVOLTS_PER, voltage_unit

GAP_S = 1.0  # between parts whose times are not known, so that no beat or RR spans two
_GAP_WITHOUT_RATE = 500  # samples
_MAX_LISTED = 10

T = TypeVar("T")


def place(parts: Sequence[tuple[int, Channel]]) -> list[Channel]:
    """One channel for each name, from parts of one rate and the samples at which they start.

    Where parts of a name overlap, the longest is kept.
    """
    count = max(start + len(part.samples) for start, part in parts)
    firsts = {part.name: part for _, part in reversed(parts)}
    check_size(len(firsts), len(firsts) * count)
    names = dict.fromkeys(part.name for _, part in parts)
    whole = {name: replace(firsts[name], samples=blank_samples(count)) for name in names}
    for start, part in sorted(parts, key=lambda pair: len(pair[1].samples)):
        copy_into(whole[part.name], part, start)
    return list(whole.values())


def copy_into(whole: Channel, part: Channel, start: int) -> None:
    """In the counts of `whole`. If only one of them has a unit, the scale becomes unknown."""
    part_unit, whole_unit = voltage_unit(part.unit), voltage_unit(whole.unit)
    factor = whole.gain / part.gain
    if part_unit and whole_unit:
        factor *= MILLIVOLTS_PER[part_unit] / MILLIVOLTS_PER[whole_unit]
    elif whole_unit:
        whole.unit = None
    whole.samples[start : start + len(part.samples)] = (
        part.samples - part.base
    ) * factor + whole.base


def join_blocks(blocks: Sequence[Sequence[Channel]]) -> list[Channel]:
    """One after another with a gap between, at the rate of the fastest."""
    if len(blocks) == 1:
        return list(blocks[0])
    fs = max((part.fs or 0 for block in blocks for part in block), default=0)
    parts, start = [], 0
    for block in filter(None, blocks):
        channels = [at_rate(part, fs) for part in _with_distinct_names(block)]
        parts += [(start, channel) for channel in channels]
        start += max(len(channel.samples) for channel in channels)
        start += round(GAP_S * fs) if fs else _GAP_WITHOUT_RATE
    return place(parts) if parts else []


def at_rate(channel: Channel, fs: float) -> Channel:
    """A slower channel with samples put in between its own."""
    if not channel.fs or channel.fs == fs or not len(channel.samples):
        return channel
    count = len(channel.samples) * fs / channel.fs
    check_size(1, count)
    at = np.arange(round(count)) * channel.fs / fs
    samples = np.interp(at, np.arange(len(channel.samples)), channel.samples)
    return replace(channel, samples=samples, fs=fs)


def blocks_joined(what: str) -> Notice:
    return Notice(
        "blocks_joined",
        f"The file holds {what}. They were joined with a gap of {GAP_S:g} s between, so times "
        "after the first are not those of the clock.",
    )


def timing_unknown() -> Notice:
    return Notice(
        "timing_unknown",
        "Nothing in the file shows that its groups of leads were recorded together, so they were "
        f"put one after another, with a gap of {GAP_S:g} s between.",
    )


def _with_distinct_names(block: Sequence[Channel]) -> list[Channel]:
    names = [channel.name for channel in block]
    return [
        replace(channel, name=f"{channel.name} ({index + 1})")
        if channel.name in names[:index]
        else channel
        for index, channel in enumerate(block)
    ]


def choose_one(recordings: Mapping[str, T], what: str, variable: str | None, source: Source) -> T:
    """Of several that a file holds: the one named or numbered, else the first, with a warning."""
    names = [printable(name) for name in recordings]
    for number, (name, recording) in enumerate(zip(names, recordings.values(), strict=True), 1):
        if variable and variable.casefold() in (name.casefold(), str(number)):
            source.variable_chosen = True
            return recording
    if others := names[1:]:
        listed = ", ".join(others[:_MAX_LISTED]) + (" …" if others[_MAX_LISTED:] else "")
        message = (
            f"The file holds {len(names)} {what}, and only {names[0]} was read. Not read: "
            f"{listed}. To measure another, give its name or number as the variable."
        )
        source.warnings.append(Notice("groups_left_out", message))
    return next(iter(recordings.values()))
