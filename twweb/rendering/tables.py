"""The summary table, and CSV text that is safe to open in a spreadsheet. No Django."""

import csv
import io
import re
from collections.abc import Callable, Iterable

from detection import Result
from detection.measuring.catalog import CATALOG

Cell = str | float | bool | None

_OUTCOME_COLUMNS: dict[str, Callable[[Result], Cell]] = {
    "finding": lambda result: result.summary.finding,
    "urgent": lambda result: result.summary.urgent,
    "summary": lambda result: result.summary.text,
    "qtc_formula": lambda result: result.summary.qtc.removeprefix("qtc_"),
    "qtc_ms": lambda result: result.qtc.value,
    "lead": lambda result: result.lead,
    "method": lambda result: result.method,
    "version": lambda result: result.version,
    "duration_s": lambda result: result.duration_s,
    "beat_count": lambda result: result.beat_count,
    "age_years": lambda result: result.age,
    "sex": lambda result: result.sex,
    "corrected": lambda result: result.corrected,
    "synthetic": lambda result: result.synthetic,
    "warnings": lambda result: " ".join(dict.fromkeys(w.code for w in result.warnings)),
    "device_qt_ms": lambda result: result.device.get("qt"),
}
# Where a spreadsheet would start a formula. Many locales also start a new cell at a semicolon.
_FORMULA_START = re.compile(r"(?:^|(?<=[;\t\r\n]))(?=[\s\"]*[-=+@－＝＋＠])|^(?=[\t\r\n])")


def summary_header() -> list[str]:
    measurements = (f"{name}_{entry.unit.lower()}".rstrip("_") for name, entry in CATALOG.items())
    return ["file", "patient", "state", "error", *_OUTCOME_COLUMNS, *measurements]


def summary_row(
    name: str, state: str, result: Result | None, error: str = "", patient: str = ""
) -> list[Cell]:
    row: list[Cell] = [name, patient, state, error]
    if result is None:
        return row + [None] * (len(_OUTCOME_COLUMNS) + len(CATALOG))
    row += [cell_of(result) for cell_of in _OUTCOME_COLUMNS.values()]
    values = {key: measurement.value for key, measurement in result.measurements.items()}
    return row + [values.get(key) for key in CATALOG]  # a stored result may lack newer ones


def csv_text(rows: Iterable[Iterable[Cell]]) -> str:
    """Text that would be a formula gets an apostrophe in front. Numbers stay numbers."""
    text = io.StringIO()
    csv.writer(text).writerows([_inert(cell) for cell in row] for row in rows)
    return text.getvalue()


def _inert(cell: Cell) -> Cell:
    if isinstance(cell, bool):
        return "true" if cell else "false"
    return _FORMULA_START.sub("'", cell) if isinstance(cell, str) else cell
