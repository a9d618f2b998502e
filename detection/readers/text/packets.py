"""Rows that each hold a packet of successive samples of one lead."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from detection.readers.channels import is_counter, kind_by_label
from detection.readers.source import Channel, Source

_MIN_ROWS, _PROBE_ROWS = 4, 5000
_SMOOTHER = 0.8
_NUMBER = re.compile(r"[\W_]*\d+\W*$")


def packet_columns(channels: Sequence[Channel]) -> list[Channel]:
    """The columns that form the packets, if there are any.

    Read along the rows they run on smoothly, from one row into the next as well. Leads never do.
    """
    runs = [list(run) for stem, run in groupby(channels, _stem) if stem is not None]
    columns = max(runs, key=len, default=[])
    if len(columns) < 2:
        return []
    if all(column.named for column in columns):
        columns.sort(key=lambda column: [int(n) for n in re.findall(r"\d+", column.name)])
    table = np.array([column.samples[:_PROBE_ROWS] for column in columns]).T
    if (table := table[:, np.isfinite(table).any(axis=0)]).shape[1] < 2:
        return []
    steps = np.diff(table, axis=1), table[1:, 0] - table[:-1, -1], np.diff(table, axis=0)
    sizes = [np.abs(step[np.isfinite(step)]) for step in steps]
    if len(sizes[1]) < _MIN_ROWS or not all(map(len, sizes)):
        return []
    along, across, down = (size.mean() for size in sizes)
    if len(columns) > len(table):  # few joins tell little, and one may fall on a QRS complex
        across = np.median(sizes[1])
    return columns if max(along, across) < _SMOOTHER * down and across < 3 * along else []


def unpack(source: Source, columns: list[Channel]) -> None:
    """Each sample gets its packet's time, as from a coarse clock."""
    stem = _stem(columns[0])
    samples = np.column_stack([column.samples for column in columns]).ravel()
    lead = replace(columns[0], name=stem or "signal", samples=samples, named=bool(stem))
    rest = [channel for channel in source.channels if channel not in columns]
    source.not_ecg += [channel.name for channel in rest if channel.kind != "time"]
    source.channels = [
        *(
            replace(clock, samples=np.repeat(clock.samples, len(columns)))
            for clock in rest
            if clock.kind == "time" and (clock.unit or not _counts_rows(clock))
        ),
        lead,
    ]


def _counts_rows(clock: Channel) -> bool:
    return bool(np.median(np.diff(clock.samples[:_PROBE_ROWS])) == 1)


def _stem(channel: Channel) -> str | None:
    """`ecg` for `ecg0`, `ecg1` and so on, and None for a column that can be no part of a packet."""
    if channel.kind in ("time", "other") or kind_by_label(channel.name, channel.unit) == "other":
        return None
    if is_counter(channel):
        return None
    stem = _NUMBER.sub("", channel.name) if channel.named else ""
    return None if stem.upper() == "V" else stem
