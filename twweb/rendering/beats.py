"""The table of beats as CSV, and its details as a page shows them. No Django."""

import math
from collections.abc import Iterator

from detection.arrays import FloatArray
from detection.measuring.beat_table import BeatTable
from detection.methods.details import DETAILS, Entry
from twweb.rendering.tables import Cell, csv_text

_BEATS_PER_PIECE = 2000
_DECIMALS = {"s": 4, "mv": 3, "confidence": 2}  # by the end of a column's name; others have one


def beats_csv(table: BeatTable, formula: str) -> Iterator[str]:
    """In pieces, as a long recording has hundreds of thousands of rows."""
    columns = {f"{mark}_s": times_s for mark, times_s in table.marks_s.items()} | table.values
    absent: list[Entry] = [None] * len(table.number)
    details = {detail.column: table.details.get(detail, absent) for detail in DETAILS}
    yield csv_text([["beat", "lead", *columns, "qtc_formula", "excluded", "corrected", *details]])
    for first in range(0, len(table.number), _BEATS_PER_PIECE):
        piece = slice(first, first + _BEATS_PER_PIECE)
        yield csv_text(
            [number + 1, table.lead, *values, formula, excluded, corrected, *more]
            for number, excluded, corrected, more, *values in zip(
                table.number[piece].tolist(),
                table.excluded[piece],
                table.corrected[piece].tolist(),
                zip(*(entries[piece] for entries in details.values()), strict=True),
                *(_cells(name, values[piece]) for name, values in columns.items()),
                strict=True,
            )
        )


def detail_text(entry: Entry) -> str:
    if isinstance(entry, bool):
        return "yes" if entry else "no"
    if isinstance(entry, float):
        return f"{entry:.3f} s"
    return entry.replace("_", " ") if entry else "–"


def _cells(column: str, values: FloatArray) -> list[Cell]:
    rounded = values.round(_DECIMALS.get(column.rpartition("_")[2], 1)) + 0.0  # no -0.0
    return [value if math.isfinite(value) else None for value in rounded.tolist()]
