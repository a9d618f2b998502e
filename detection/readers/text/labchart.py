"""Turns the header of a block of LabChart's text export into an ordinary one.

Its lines give the interval, then each channel's title, range and unit, but nothing for the times.
"""

import re

import numpy as np

from detection.readers.dates import from_day_number
from detection.readers.facts import number
from detection.readers.source import Channel

CLOCK_COLUMN = "counter"

_SETTING = re.compile(r'"?([A-Za-z]+)="?[\t,;]?(.*)')
_RANGE_UNIT = re.compile(r"\d\s*([^\W\d]+)\s*$")
_MAX_SLOWER = 1000


def is_labchart(lines: list[str]) -> bool:
    keys = {match[1] for match in map(_SETTING.fullmatch, lines[:12]) if match}
    return {"Interval", "ChannelTitle"} <= keys or {"Interval", "Range"} <= keys


def plain_labchart(lines: list[str]) -> list[str]:
    """As many lines as before, so that errors name the right one."""
    count = next((n for n, line in enumerate(lines) if not _SETTING.fullmatch(line)), len(lines))
    rows = [without_comment(line) for line in lines[count:]]
    first = next((row for row in rows if row.strip()), "")
    separator = "\t" if "\t" in lines[0] else ";" if ";" in lines[0] else ","
    settings = {
        match[1]: [cell.strip('" ') for cell in match[2].rstrip(separator).split(separator)]
        for match in map(_SETTING.fullmatch, lines[:count])
        if match
    }
    ranges = settings.get("Range", [])
    titles = settings.get("ChannelTitle") or [f"Channel {n + 1}" for n in range(len(ranges))]
    units = [match[1] if (match := _RANGE_UNIT.search(text)) else "" for text in ranges]
    units += [""] * (len(titles) - len(units))
    for index, unit in enumerate(settings.get("UnitName", [])[: len(titles)]):
        units[index] = units[index] if unit in ("", "*") else unit
    # The stated interval is exact, so the date and time columns are only passed over.
    clocks = [CLOCK_COLUMN] * max(0, len(first.rstrip().split(separator)) - len(titles))
    names = [f"{t} ({u})" if u else t for t, u in zip(titles, units, strict=False)]
    started = from_day_number(number(settings.get("ExcelDateTime", [""])[0]))
    interval = separator.join(settings.get("Interval", []))
    header = [f"# Start time: {started or ''}", f"# Interval: {interval}"][-max(1, count - 1) :]
    padding = ["#"] * (count - len(header) - 1)
    return [*padding, *header, separator.join(clocks + names), *rows]


def without_comment(text: str) -> str:
    """LabChart writes a user's comment at the end of its row."""
    return re.sub(r"[\t,;]\"?#[*\d].*", "", text) if "#" in text else text


def at_own_rate(channel: Channel) -> None:
    """A slower channel has a value in every so many rows only."""
    rows = np.flatnonzero(np.isfinite(channel.samples))
    steps = np.diff(rows)
    if channel.fs and len(steps) > 9 and 1 < steps[0] <= _MAX_SLOWER and not np.ptp(steps):
        channel.samples, channel.fs = channel.samples[rows], channel.fs / int(steps[0])
