"""Rows that each hold a packet of successive samples of a lead."""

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


def packet_columns(channels: Sequence[Channel]) -> list[list[Channel]]:
    """For each signal, the columns that form its packets, if there are any."""
    runs = [list(run) for stem, run in groupby(channels, _stem) if stem is not None]
    longest = max(runs, key=len, default=[])
    if len(longest) < 2:
        return []
    alike = [_in_order(run) for run in runs if len(run) == len(longest)]
    # A flat or noisy lead is packed as its neighbour is.
    return alike if any(map(_run_on, alike)) else []


def _in_order(columns: list[Channel]) -> list[Channel]:
    if all(column.named for column in columns):
        columns.sort(key=lambda column: [int(n) for n in re.findall(r"\d+", column.name)])
    return columns


def _run_on(columns: list[Channel]) -> bool:
    """Read along the rows, packets are smooth, from one row into the next too. Leads never are."""
    table = np.array([column.samples[:_PROBE_ROWS] for column in columns]).T
    if (table := table[:, np.isfinite(table).any(axis=0)]).shape[1] < 2:
        return False
    steps = np.diff(table, axis=1), table[1:, 0] - table[:-1, -1], np.diff(table, axis=0)
    sizes = [np.abs(step[np.isfinite(step)]) for step in steps]
    if len(sizes[1]) < _MIN_ROWS or not all(map(len, sizes)):
        return False
    along, across, down = (size.mean() for size in sizes)
    if len(columns) > len(table):  # few joins tell little, and one may fall on a QRS complex
        across = np.median(sizes[1])
    return bool(max(along, across) < _SMOOTHER * down and across < 3 * along)


def unpack(source: Source, packed: list[list[Channel]]) -> None:
    """Each sample gets its packet's time, as from a coarse clock."""
    rest = [c for c in source.channels if not any(c in columns for columns in packed)]
    source.not_ecg += [channel.name for channel in rest if channel.kind != "time"]
    source.channels = [
        *(
            replace(clock, samples=np.repeat(clock.samples, len(packed[0])))
            for clock in rest
            if clock.kind == "time" and (clock.unit or not _counts_rows(clock))
        ),
        *map(_as_one, packed),
    ]


def _as_one(columns: list[Channel]) -> Channel:
    stem = _stem(columns[0])
    samples = np.column_stack([column.samples for column in columns]).ravel()
    return replace(columns[0], name=stem or "signal", samples=samples, named=bool(stem))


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
