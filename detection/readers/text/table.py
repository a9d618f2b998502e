"""Read a text file of samples, with the leads in columns or in rows, or in packets."""

import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import TextIO

import numpy as np

from detection import limits
from detection.arrays import BoolArray, FloatArray, IntArray
from detection.errors import InputError
from detection.limits import MAX_CHANNELS
from detection.notice import Notice
from detection.options import Options
from detection.readers.blocks import blocks_joined, join_blocks
from detection.readers.channels import kind_by_label
from detection.readers.encoding import find_encoding
from detection.readers.source import Channel, Source, check_size, cut_short, gap_warnings
from detection.readers.text.biopac import plain_header
from detection.readers.text.cells import Table, read_columns, rows_without_numbers
from detection.readers.text.dialect import Dialect, find_dialect, is_comment, sample_lines
from detection.readers.text.labchart import (
    CLOCK_COLUMN,
    at_own_rate,
    is_labchart,
    plain_labchart,
    without_comment,
)
from detection.readers.text.labels import Label, parse_label
from detection.readers.text.layout import Layout, find_layout
from detection.readers.text.lists import find_header, read_lists
from detection.readers.text.numbers import (
    is_clock,
    is_missing,
    is_number,
    parse_numbers,
    unwrap_clock,
)
from detection.readers.text.packets import packet_columns, unpack
from detection.readers.text.preamble import Preamble, read_preamble
from detection.readers.text.repeats import (
    RepeatedHeaderError,
    header_start,
    split_blocks,
    watching_for,
)
from detection.readers.timing import apply_times, holds_times
from detection.readers.units import voltage_unit

_FIRST_BLOCK = 1 << 16  # characters; the layout is found from these
_BLOCK = 1 << 21
_MAX_LINE = 1 << 25  # a signal on one line
_MIN_ROW_SAMPLES = 2 * MAX_CHANNELS  # a line of more numbers than this is a lead, not an instant
_MAX_OTHER_LINES = 1000  # beside leads in rows
_MIN_SAMPLES = 10
_MIN_PACKETS, _MAX_PACKET = 5, 2048  # rows, and samples in one
_SAME_RATE = 0.005
_SEPARATOR_HINT = re.compile(r'"?sep=.?"?[,;\t]*', re.IGNORECASE)  # a line that is meant for Excel
_MIN_BLANK_GAP = 5  # so many blank rows in a row are empty cells; fewer are only spacing


def read_text(path: Path, options: Options) -> Source:
    with path.open("rb") as binary:
        encoding = find_encoding(binary.read(_FIRST_BLOCK))
    with path.open(encoding=encoding, errors="replace") as file:
        return read_table(file, options)


def read_table(file: TextIO, options: Options, is_one_block: bool = False) -> Source:
    stored = _read_block(file, _FIRST_BLOCK).split("\n")[:-1]
    if stored and _SEPARATOR_HINT.fullmatch(stored[0]):
        stored[0] = ""
    blocks: Iterator[str] = iter(lambda: _read_block(file, _BLOCK), "")
    rest = (line for block in blocks for line in block.split("\n"))
    if header := find_header(stored):
        return read_lists(header, chain(stored, rest), options.variable)
    if from_labchart := is_labchart(stored):
        blocks = map(without_comment, blocks)
    lines = plain_labchart(stored) if from_labchart else plain_header(stored)
    sample = sample_lines(lines)
    long_lines = [line for line in sample if len(line) > 2 * _MIN_ROW_SAMPLES]
    if long_lines:
        dialect = find_dialect([], long_lines)
        if _holds_a_lead(long_lines[-1], dialect) and not _are_stamped(lines, dialect):
            return _read_rows(chain(lines, rest), dialect)
    layout = find_layout(lines, sample, find_dialect(lines, sample))
    start = None if is_one_block else header_start(stored[: layout.first_row])
    first_block = "\n".join(lines[layout.first_row :]) + "\n" + next(blocks, "")
    try:
        texts = watching_for(start, chain([first_block], blocks))
        return _read_columns(texts, layout, from_labchart)
    except RepeatedHeaderError:
        file.seek(0)
        parts = split_blocks(file.read(), start or "", layout.first_row, layout.columns.dialect)
    return _join([read_table(io.StringIO("\n".join(part)), options, True) for part in parts])


def _join(blocks: list[Source]) -> Source:
    first, *others = blocks
    if not others:
        return first
    signals = [[c for c in block.channels if c.kind != "time"] for block in blocks]
    rate = next((c.fs for channels in signals for c in channels if c.fs), None)
    for channel in chain(*signals):  # rates from times differ a little from block to block
        if rate and (not channel.fs or math.isclose(channel.fs, rate, rel_tol=_SAME_RATE)):
            channel.fs = rate
    first.channels = join_blocks(signals)
    first.warnings += [notice for block in others for notice in block.warnings]
    first.warnings.append(blocks_joined(f"{len(blocks)} blocks"))
    return first


def _are_stamped(lines: list[str], dialect: Dialect) -> bool:
    """Long rows that each start with a later time are packets, not leads."""
    rows = [dialect.split(line) for line in lines[:50] if _holds_a_lead(line, dialect)]
    if len(rows) < _MIN_PACKETS or len(rows[0]) > _MAX_PACKET:
        return False
    firsts = [row[0] for row in rows]
    if all(map(is_clock, firsts)):
        return True
    steps = np.diff(parse_numbers(firsts, dialect.decimal))
    return bool(steps.min() > 0 and np.ptp(steps[1:]) < 0.5 * np.median(steps))


def _read_block(file: TextIO, size: int) -> str:
    """Whole lines, each with its line end."""
    block, rest = file.read(size), file.readline(_MAX_LINE)
    if len(rest) == _MAX_LINE:
        raise InputError(
            f"A line is longer than the limit of {_MAX_LINE >> 20} MB. Save one sample a line."
        )
    block += rest
    return block if not block or block.endswith("\n") else block + "\n"


def _holds_a_lead(line: str, dialect: Dialect) -> bool:
    return sum(map(is_number, dialect.split(line[:_FIRST_BLOCK]))) > _MIN_ROW_SAMPLES


def _read_columns(blocks: Iterator[str], layout: Layout, from_labchart: bool) -> Source:
    if layout.columns.width - 1 > limits.MAX_CHANNELS:  # one may be the time
        first = next(blocks)
        blocks = chain([first], blocks)
        is_packed = layout.columns.width <= _MAX_PACKET and packet_columns(
            _columns([first[: first.rfind("\n", 0, 2 * _FIRST_BLOCK) + 1]], layout)[0].channels
        )
        check_size(0 if is_packed else layout.columns.width - 1, 0)
    source, lines = _columns(blocks, layout)
    if from_labchart:
        source.format = "LabChart text"
        source.channels = [c for c in source.channels if c.name != CLOCK_COLUMN]
        for channel in source.channels:
            at_own_rate(channel)
    elif packed := packet_columns(source.channels):
        unpack(source, packed)
        lines = np.repeat(lines, len(packed[0]))
    return _finish(source, lines)


def _columns(blocks: Iterable[str], layout: Layout) -> tuple[Source, IntArray]:
    """With each row's line in the file."""
    table = read_columns(blocks, layout)
    source = _build(table.columns, layout.labels, read_preamble(layout.preamble), "column")
    for index in layout.columns.clocks:
        unwrap_clock(table.columns[index])
        source.channels[index].kind, source.channels[index].unit = "time", "s"
    source.channels = [c for i, c in enumerate(source.channels) if i not in layout.columns.words]
    keep = _rows_to_keep(source, table)
    table.columns.clear()
    if not keep.all():
        for channel in source.channels:
            channel.samples = channel.samples[keep]
    return source, np.flatnonzero(np.pad(keep, (layout.first_row + 1, 0)))


def _read_rows(lines: Iterator[str], dialect: Dialect) -> Source:
    labels, rows, others = [], [], []
    for line in lines:
        if is_comment(line) or not _holds_a_lead(line, dialect):
            others.append(line)
        else:
            cells = dialect.split(line)
            has_name = not is_number(cells[0]) and not is_missing(cells[0])
            labels.append(parse_label(cells[0]) if has_name else Label())
            rows.append(parse_numbers(cells[has_name:], dialect.decimal))
        if len(rows) > MAX_CHANNELS + 1 or len(others) > _MAX_OTHER_LINES:
            raise InputError(
                f"The file has more than {MAX_CHANNELS} rows and columns, the limit on channels. "
                "Export one recording, with one column for each lead."
            )
    longest = max(map(len, rows))
    rows = [np.pad(row, (0, longest - len(row)), constant_values=np.nan) for row in rows]
    return _finish(_build(rows, labels, read_preamble(others), "row"), None)


def _build(
    arrays: Sequence[FloatArray], labels: Sequence[Label], preamble: Preamble, noun: str
) -> Source:
    channels = [
        Channel(f"{noun} {number}", samples, preamble.fs, named=False)
        for number, samples in enumerate(arrays, 1)
    ]
    _label(channels, labels)
    _label(channels, preamble.labels)
    if len(preamble.kinds) == len(channels):
        for channel, kind in zip(channels, preamble.kinds, strict=True):
            channel.kind = kind
    for channel in channels:
        could_be_time = kind_by_label(channel.name) != "ecg" and not voltage_unit(channel.unit)
        if not channel.kind and could_be_time and holds_times(channel):
            channel.kind = "time"
    signals = [channel for channel in channels if channel.kind != "time"]
    _label(signals, preamble.labels)
    for channel in signals:
        channel.unit = channel.unit or preamble.unit
    return Source(preamble.format, channels, preamble.patient, preamble.acquired_at)


def _label(channels: Sequence[Channel], labels: Sequence[Label]) -> None:
    """Name channels that have no names yet, if there is a label for each."""
    if len(labels) == len(channels) and not any(channel.named for channel in channels):
        for channel, label in zip(channels, labels, strict=True):
            channel.name, channel.unit = label.name or channel.name, channel.unit or label.unit
            channel.named = bool(label.name) and not label.name.isdigit()


def _rows_to_keep(source: Source, table: Table) -> BoolArray:
    """All rows but spacing and the footer. Where there are times, they alone place the gaps."""
    times = [channel.samples for channel in source.channels if channel.kind == "time"]
    empty = rows_without_numbers(table.columns)
    keep = np.ones(len(table.columns[0]), bool)
    keep[empty if times else table.spacing] = False
    footer = rows_without_numbers(times) if times else empty
    footer = footer[footer >= len(keep) - np.arange(len(footer), 0, -1)]  # those up to the end
    if len(footer) < len(keep):
        keep[footer] = False
    if not times:
        source.warnings += _drop_spacing(keep, [row for row in table.blank if keep[row]])
    elif _ends_inside_a_time(source, np.flatnonzero(keep)[-2:]):
        keep[np.flatnonzero(keep)[-1]] = False
        source.warnings.append(cut_short(int(keep.sum()), int(keep.sum()) + 1))
    return keep


def _drop_spacing(keep: BoolArray, blank: list[int]) -> list[Notice]:
    runs = np.split(np.array(blank, int), np.flatnonzero(np.diff(blank) > 1) + 1)
    spacing = [row for run in runs if len(run) < _MIN_BLANK_GAP for row in run]
    keep[spacing] = False
    if not 0 < len(spacing) < len(keep) / 3:  # a blank after every line is only double spacing
        return []
    message = (
        f"Blank lines among the samples were passed over: {len(spacing):,}. If they stand for "
        "lost samples, write NaN on them, so that later beats keep their times."
    )
    return [Notice("blank_rows", message)]


def _ends_inside_a_time(source: Source, last_rows: IntArray) -> bool:
    first, *others = (channel.samples[last_rows] for channel in source.channels)
    is_time = source.channels[0].kind == "time" and len(last_rows) == 2
    return is_time and first[1] < first[0] and all(np.isnan(cells[1]) for cells in others)


def _finish(source: Source, lines: IntArray | None) -> Source:
    signals = [channel for channel in source.channels if channel.kind != "time"]
    if not signals or len(signals[0].samples) < _MIN_SAMPLES:
        raise InputError(
            "The file holds no signal: it has only times, or fewer than ten samples. Export the "
            "ECG's samples, with one column for each lead."
        )
    leads = (c for c in signals if (c.kind or kind_by_label(c.name, c.unit)) != "other")
    source.warnings += gap_warnings(leads, lines)
    apply_times(source, lines)
    return source
