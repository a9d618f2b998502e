"""Tables in which one cell lists many samples: a whole recording, as from Withings, or a packet."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from detection.arrays import FloatArray
from detection.readers import facts
from detection.readers.blocks import choose_one
from detection.readers.channels import no_ecg
from detection.readers.dates import written_moment
from detection.readers.source import Channel, Source, check_size, damaged, gap_warnings
from detection.readers.text.labels import parse_label
from detection.readers.text.numbers import is_clock, parse_clocks, unwrap_clock
from detection.readers.timing import apply_times, is_time_name

_SAMPLE = r"[-+]?\d[\d.]*(?:[eE][-+]?\d+)?"
_FIVE_SAMPLES = rf"(?:{_SAMPLE}(?:, ?| )){{4}}{_SAMPLE}"
_LIST = re.compile(rf'"?\[?\s*{_FIVE_SAMPLES}')
_LIST_ANYWHERE = re.compile(rf'["\[;\t]\s*{_FIVE_SAMPLES}')
_TITLE_LINES = 12
_CELL = r'"[^"]*"|\[[^\]]*\]|[^{0}]*'
_RATE = re.compile(r"(?:sampl\w*?[ _]?)?(?:freq(?:uency)?|(?<=\w)[ _]?rate)(?:[ _]?\(?hz\)?)?|fs")
_TIME = re.compile(r"date|.*time")
_WITHINGS = {"frequency", "signal", "wearposition"}
_NOT_ECG_TYPE = re.compile(r"steth|sound|pcg|ppg", re.IGNORECASE)

Row = dict[str, str]


def find_header(lines: Sequence[str]) -> str | None:
    """The row of names, if the rows under it list samples in one of their cells."""
    first = next((n for n, line in enumerate(lines[:_TITLE_LINES]) if _has_list(line)), 0)
    for line in lines[:first]:
        names, cells = (_cells(text, _separator(line)) for text in (line, lines[first]))
        is_listed = any(_LIST.match(cell) for cell in cells)
        is_whole = len(set(names) - {""}) >= len(list(filter(None, cells))) > 1
        if is_listed and is_whole and not re.search(r"\b\d", line):
            return line
    return None


def read_lists(header: str, lines: Iterable[str], variable: str | None) -> Source:
    separator = _separator(header)
    names = [cell.strip('" ').lower() for cell in _cells(header, separator)]
    table = (_cells(line, separator) for line in lines if _LIST_ANYWHERE.search(line))
    rows = [dict(zip(names, cells, strict=False)) for cells in table]
    column = max(rows[0], key=lambda name: len(rows[0][name]))
    rate = next(filter(_RATE.fullmatch, names), None)
    clock = next((name for name in names if is_time_name(parse_label(name).name)), None)
    if set(names) >= _WITHINGS or (rate and len(_samples(rows[0], column)) > 1000):
        return _one_recording(rows, column, rate or "", variable)
    packets = [_samples(row, column) for row in rows]
    label, fs = parse_label(column), facts.number(rows[0].get(rate or ""))
    source = Source("Text", [Channel(label.name, np.concatenate(packets), fs, label.unit)])
    source.warnings += gap_warnings(source.channels)
    if clock:
        source.channels.append(_clock(clock, rows, [len(packet) for packet in packets]))
        apply_times(source)
    return source


def _has_list(line: str) -> bool:
    return bool(_LIST_ANYWHERE.search(line[:2000]))


def _separator(header: str) -> str:
    return max(",;\t", key=header.count)


def _cells(line: str, separator: str) -> list[str]:
    return re.findall(f"(?:^|{separator}) *({_CELL.format(separator)})", line)


def _samples(row: Row, column: str) -> FloatArray:
    cells = re.split(r"\s*,\s*|\s+", row.get(column, "").strip('"[], '))
    check_size(1, len(cells))
    try:
        return np.array([cell or "nan" for cell in cells], float)
    except ValueError:
        raise damaged(f"the samples under {facts.printable(column)} are not all numbers") from None


def _one_recording(rows: list[Row], column: str, rate: str, variable: str | None) -> Source:
    """Each row is a recording of its own. The latest is read, unless another is chosen."""
    is_withings = rows[0].keys() >= _WITHINGS
    source = Source("Withings CSV" if is_withings else "Text", [])
    source.not_ecg = [row["type"] for row in rows if _NOT_ECG_TYPE.search(row.get("type", ""))]
    ecgs = [row for row in rows if row.get("type") not in source.not_ecg]
    if not ecgs:
        raise no_ecg(source.not_ecg)
    when = next(filter(_TIME.fullmatch, rows[0]), "")
    ecgs.sort(key=lambda row: row.get(when, "").strip('"'), reverse=True)
    dated = {f"{n} {row.get(when, '')}".replace('"', ""): row for n, row in enumerate(ecgs, 1)}
    row = choose_one(dated, "recordings", variable, source)
    label, taken = parse_label(column), row.get(when, "").strip('"')
    fs = facts.number(row.get(rate, "").strip('"'))
    # Its watches record lead I, in µV.
    name, unit = ("I", "uV") if is_withings else (label.name, label.unit)
    source.channels = [Channel(name, _samples(row, column), fs, unit)]
    source.acquired_at = facts.zoned_moment(taken) or written_moment(taken)
    source.warnings += gap_warnings(source.channels)
    return source


def _clock(name: str, rows: list[Row], lengths: list[int]) -> Channel:
    cells, label = [row.get(name, "").strip('"') for row in rows], parse_label(name)
    if is_clock(cells[0]):
        unwrap_clock(times := parse_clocks(cells))
        return Channel(label.name, np.repeat(times, lengths), unit="s", kind="time")
    times = np.array([facts.number(cell) for cell in cells], float)
    return Channel(label.name, np.repeat(times, lengths), unit=label.unit, kind="time")
