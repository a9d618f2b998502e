"""Turn lines of text into columns of numbers.

pandas reads each block of lines. A block that it cannot read as plain numbers is read again cell
by cell, which is slower but knows the line of every fault.
"""

import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from detection.arrays import FloatArray, IntArray
from detection.errors import InputError
from detection.readers.facts import printable
from detection.readers.source import check_size
from detection.readers.text.dialect import SPACED_COMMA, WHITESPACE, is_comment
from detection.readers.text.layout import Layout
from detection.readers.text.numbers import is_number, parse_clocks, parse_numbers

_MAX_LINES_WITHOUT_DIGITS = 100_000


@dataclass
class Table:
    """One row for every line of the file from the first line of samples on."""

    columns: list[FloatArray]
    spacing: list[int]  # comments, and empty lines among several columns
    blank: list[int]  # rows that are either spacing or empty cells


def read_columns(blocks: Iterable[str], layout: Layout) -> Table:
    parts: list[list[FloatArray]] = [[] for _ in layout.labels]
    table, rows = Table([], [], []), 0
    for block in blocks:
        columns = None if rows else _with_numpy(block, layout)
        columns = columns or _with_pandas(block, layout) or _cell_by_cell(block, layout, rows)
        for part, column in zip(parts, columns, strict=True):
            part.append(column)
        if len(empty := rows_without_numbers(columns)):
            lines = block.split("\n")
            for row in empty.tolist():
                _note_empty_row(table, rows + row, lines[row], layout)
        rows += len(columns[0])
        check_size(0, rows * len(columns))
    table.columns = [np.concatenate(parts.pop(0)) for _ in layout.labels]
    return table


def rows_without_numbers(columns: Sequence[FloatArray]) -> IntArray:
    rows = np.flatnonzero(np.isnan(columns[0]))
    for column in columns[1:]:
        rows = rows[np.isnan(column[rows])]
    return rows


def _note_empty_row(table: Table, row: int, line: str, layout: Layout) -> None:
    separator, text = layout.columns.dialect.separator, line.strip(" \xa0\x1a\0")
    if is_comment(text) or (not text and layout.columns.width > 1):
        table.spacing.append(row)
    elif not text.strip(f" \t{separator}"):
        table.blank.append(row)


def _with_numpy(block: str, layout: Layout) -> list[FloatArray] | None:
    """Most files are one block of plain numbers, which takes less time than importing pandas."""
    columns, lines = layout.columns, block.split("\n")[:-1]
    if columns.clocks or columns.words or columns.dialect.decimal != "." or not block.strip():
        return None
    separator = None if columns.dialect.separator == WHITESPACE else columns.dialect.separator
    try:
        table = np.loadtxt(lines, delimiter=separator, comments=None, ndmin=2)
    except ValueError:
        return None
    if table.shape != (len(lines), len(layout.labels)):
        return None
    return [_column(cells, index, layout) for index, cells in enumerate(table.T)]


def _with_pandas(block: str, layout: Layout) -> list[FloatArray] | None:
    import pandas as pd

    dialect, width = layout.columns.dialect, len(layout.labels)
    texts = layout.columns.clocks | layout.columns.words
    if "\0" in block:
        return None
    if dialect.separator == SPACED_COMMA:
        block, dialect = block.replace(SPACED_COMMA, "\t"), replace(dialect, separator="\t")
    try:
        frame = pd.read_csv(
            io.BytesIO(block.encode(errors="replace")),
            sep=r"\s+" if dialect.separator == WHITESPACE else dialect.separator,
            decimal=dialect.decimal,
            header=None,
            dtype={i: object if i in texts else float for i in range(width)} if texts else float,
            skip_blank_lines=False,
            low_memory=False,
        )
    except ValueError:
        return None
    lost_rows = '"' in block and len(frame) != block.count("\n")  # to an unclosed quote
    too_many = any(frame[index].notna().any() for index in range(width, frame.shape[1]))
    if lost_rows or too_many or frame.shape[1] < width:
        return None
    if dialect.separator == WHITESPACE and frame[width - 1].hasnans:
        return None  # a short row, whose cells may have slipped to other columns
    return [_column(frame[index].to_numpy(), index, layout) for index in range(width)]


def _column(cells: Any, index: int, layout: Layout) -> FloatArray:
    if index in layout.columns.clocks:
        return parse_clocks(cells)
    if index in layout.columns.words:
        return np.full(len(cells), np.nan)
    if isinstance(cells, list):
        cells = parse_numbers(cells, layout.columns.dialect.decimal)
    return np.where(np.isinf(cells), np.nan, cells)


def _cell_by_cell(block: str, layout: Layout, rows_before: int) -> list[FloatArray]:
    lines, first_line = block.split("\n")[:-1], layout.first_row + rows_before + 1
    if len(lines) > _MAX_LINES_WITHOUT_DIGITS and not re.search(r"\d", block):
        raise InputError(
            f"From line {first_line} on, the file holds no numbers. Save a copy that ends with "
            "the last sample."
        )
    rows = [_row(line, number, layout) for number, line in enumerate(lines, first_line)]
    return [_column([row[i] for row in rows], i, layout) for i in range(len(layout.labels))]


def _row(line: str, number: int, layout: Layout) -> list[str]:
    dialect, width = layout.columns.dialect, len(layout.labels)
    cells = [] if is_comment(line) else dialect.split(line)
    if any(map(is_number, cells[width:])) and any(map(is_number, cells[:width])):
        raise InputError(
            f"Line {number} has {len(cells)} values where the other lines have {width}: "
            f"{printable(line[:60])!r}. Correct that line, so that it has one value for "
            "each column."
        )
    if dialect.separator == WHITESPACE and len(cells) < layout.columns.width:
        cells = []  # spaces do not show which of the cells is missing
    return cells[:width] + [""] * (width - len(cells))
