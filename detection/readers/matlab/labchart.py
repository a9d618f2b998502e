"""ADInstruments LabChart's MATLAB exports: channels in blocks, each with its own rate and unit."""

import re
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from detection.readers.blocks import blocks_joined, join_blocks
from detection.readers.dates import from_day_number
from detection.readers.matlab.variables import Variables
from detection.readers.source import Channel, Source, check_size, damaged, library_errors

_DAYS_BEFORE_SPREADSHEETS = 693_960  # MATLAB counts from the year 0
_SIMPLE_BLOCK = re.compile(r"data_block(\d+)")


def is_labchart(variables: Variables) -> bool:
    is_simple = {"data_block1", "titles_block1", "ticktimes_block1"} <= variables.keys()
    return is_simple or {"data", "datastart", "dataend", "titles"} <= variables.keys()


def read_labchart(variables: Variables) -> Source:
    with library_errors("LabChart data"):
        blocks = _blocks(variables) if "datastart" in variables else _simple_blocks(variables)
        source = Source("LabChart MATLAB", [], acquired_at=_started_at(variables))
    blocks = [block for block in blocks if block]
    source.channels = join_blocks(blocks)
    source.warnings += [blocks_joined(f"{len(blocks)} blocks")] if blocks[1:] else []
    return source


def _blocks(variables: Variables) -> list[list[Channel]]:
    """All samples lie end to end in `data`. Each table has a row a channel and a column a block."""
    titles, data = list(variables["titles"]), np.ravel(variables["data"])

    def table(name: str, default: float) -> NDArray[Any]:
        stated = variables.get(name, np.full(np.size(variables["datastart"]), default))
        return np.reshape(stated, (len(titles), -1))

    starts, ends = table("datastart", 0).astype(int), table("dataend", 0).astype(int)
    rates, unit_numbers = table("samplerate", 0), table("unittextmap", 0).astype(int)
    factors, offsets = table("scaleunits", 1), table("scaleoffset", 0)  # of 16-bit exports
    units = dict(enumerate(variables.get("unittext", []), 1))
    present = starts > 0  # an empty channel has -1
    if (ends - starts + 1)[present].clip(0).sum() > len(data) or ends.max() > len(data):
        raise damaged("its LabChart channels need more samples than it holds")
    check_size(len(titles), len(data))
    blocks: list[list[Channel]] = [[] for _ in starts.T]
    for at in zip(*np.nonzero(present), strict=True):
        samples = data[starts[at] - 1 : ends[at]].astype(float)
        channel = Channel(titles[at[0]], samples, float(rates[at]) or None)
        factor, unit = float(factors[at]), str(units.get(unit_numbers[at], ""))
        channel.set_resolution(factor, unit, float(offsets[at]) * factor)
        blocks[at[1]].append(channel)
    return blocks


def _simple_blocks(variables: Variables) -> list[list[Channel]]:
    """The "simple format" has a matrix for each block, and no units."""
    blocks = []
    for number in sorted(int(m[1]) for m in map(_SIMPLE_BLOCK.fullmatch, variables) if m):
        times_s = np.ravel(variables[f"ticktimes_block{number}"])
        fs = round(float((len(times_s) - 1) / (times_s[-1] - times_s[0])), 6)
        rows = np.atleast_2d(variables[f"data_block{number}"]).astype(float)
        titles = variables[f"titles_block{number}"]
        blocks.append([Channel(str(t), row, fs) for t, row in zip(titles, rows, strict=True)])
    return blocks


def _started_at(variables: Variables) -> datetime | None:
    days = np.ravel(variables.get("blocktimes", []))
    return from_day_number(float(days[0]) - _DAYS_BEFORE_SPREADSHEETS) if len(days) else None
