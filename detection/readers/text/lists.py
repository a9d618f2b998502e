"""Tables in which one cell lists many samples: a whole recording, as from Withings, or a packet."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from detection.arrays import FloatArray
from detection.errors import InputError
from detection.readers import facts
from detection.readers.blocks import blocks_joined, choose_one, join_blocks
from detection.readers.channels import kind_by_label, no_ecg
from detection.readers.dates import written_moment
from detection.readers.source import Channel, Source, check_size, damaged, gap_warnings
from detection.readers.text.labels import Label, parse_label
from detection.readers.text.numbers import is_clock, parse_clocks, unwrap_clock
from detection.readers.timing import apply_times, is_time_name

_SAMPLE = r"[-+]?\d[\d.]*(?:[eE][-+]?\d+)?"
_FIVE_SAMPLES = rf"(?:{_SAMPLE}(?:, ?| )){{4}}{_SAMPLE}"
_LIST = re.compile(rf'"?\[?\s*{_FIVE_SAMPLES}')
_LIST_ANYWHERE = re.compile(rf'["\[;\t]\s*{_FIVE_SAMPLES}')
_TITLE_LINES = 12
_LONGEST_PACKET = 512  # samples; longer rows may be recordings or leads of their own
_CELL = r'"[^"]*"|\[[^\]]*\]|[^{0}]*'
_RATE = re.compile(r"(?:sampl\w*?[ _]?)?(?:freq(?:uency)?|(?<=\w)[ _]?rate)(?:[ _]?\(?hz\)?)?|fs")
_TIME = re.compile(r"date|.*time")
_LEAD_COLUMN = re.compile(r"(?:lead|channel|signal|sensor)[ _]?(?:id|no|number|name|type)?")
_REMEDY = "Export the ECG's samples, with one column for each lead."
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
    if set(names) >= _WITHINGS:
        return _one_recording(rows, [column], rate or "", variable)
    columns = [name for name, cell in rows[0].items() if name == column or _LIST.match(cell)]
    check_size(len(columns), 0)
    fs = facts.number(rows[0].get(rate or "", "").strip('"'))
    if naming := next((name for name in rows[0] if _names_leads(name, rows)), None):
        return _lead_a_row(rows, columns, naming, rate or "")
    if rate and len(_samples(rows[0], column)) > 1000:
        return _one_recording(rows, columns, rate, variable)
    packets = {name: [_samples(row, name) for row in rows] for name in columns}
    lengths = [len(packet) for packet in packets[column]]
    are_blocks = not clock and len(rows) > 1 and lengths[0] > _LONGEST_PACKET
    source = Source("Text", [])
    for name, of_column in packets.items():
        label = parse_label(name)
        if [len(packet) for packet in of_column] == lengths:
            parts = of_column if are_blocks else [np.concatenate(of_column)]
            source.channels += join_blocks(
                [[Channel(label.name, p, fs, label.unit)] for p in parts]
            )
        elif kind_by_label(label.name, label.unit) == "other":
            source.not_ecg.append(label.name)
        else:
            raise InputError(f"The file's columns list different numbers of samples. {_REMEDY}")
    if are_blocks:
        source.warnings.append(blocks_joined(f"{len(rows)} rows of samples without times"))
    else:
        source.warnings += gap_warnings(source.channels)
    if clock:
        source.channels.append(_clock(clock, rows, lengths))
        apply_times(source)
    return source


def _names_leads(name: str, rows: list[Row]) -> bool:
    cells = {row.get(name, "").strip('" ') for row in rows}
    if len(cells) < 2 or any(map(_LIST.match, cells)):
        return False
    return bool(_LEAD_COLUMN.fullmatch(name)) or all(kind_by_label(c) == "ecg" for c in cells)


def _lead_a_row(rows: list[Row], columns: list[str], naming: str, rate: str) -> Source:
    leads = [row.get(naming, "").strip('" ') for row in rows]
    if columns[1:] or len(set(leads)) < len(leads):
        raise InputError(f"The file mixes several leads in one column. {_REMEDY}")
    check_size(len(leads), 0)
    source, unit = Source("Text", []), parse_label(columns[0]).unit
    for lead, row in zip(leads, rows, strict=True):
        fs = facts.number(row.get(rate, "").strip('"'))
        source.channels.append(Channel(lead, _samples(row, columns[0]), fs, unit))
    source.warnings += gap_warnings(source.channels)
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


def _one_recording(rows: list[Row], columns: list[str], rate: str, variable: str | None) -> Source:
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
    taken = row.get(when, "").strip('"')
    fs = facts.number(row.get(rate, "").strip('"'))
    for column in columns:
        label = Label("I", "uV") if is_withings else parse_label(column)  # as its watches record
        source.channels.append(Channel(label.name, _samples(row, column), fs, label.unit))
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
