"""Find what is ECG on each page, and which pages belong to one recording."""

import re
from dataclasses import dataclass, replace
from itertools import groupby

from detection.errors import InputError, NeedsInput
from detection.readers.pdf.curves import Pulse, sort_ink, upright
from detection.readers.pdf.drawing import Page
from detection.readers.pdf.grid import Grid, find_grid
from detection.readers.pdf.printed import Heading, read_heading
from detection.readers.pdf.rows import (
    Label,
    Row,
    Trace,
    attach_labels,
    cut_rows,
    find_labels,
    find_rows,
    split_panels,
)
from detection.readers.pdf.scale import Printed, printed_scale
from detection.readers.pdf.writing import read_writing

_PULSE_REACH_MM = 25.0  # above the first row and below the last
_PROSE = re.compile(r"(?:[^\W\d]{2}\S*\s[^a-zA-Z]*){4}")
_SCAN_SHARE = 0.15
_WHAT_TO_EXPORT = (
    "Export the PDF straight from the recorder, its app or the hospital's ECG system, without "
    "printing or scanning it, or export the samples as XML, DICOM, EDF or CSV."
)


@dataclass(frozen=True, eq=False)
class Sheet:
    page: Page
    text: str
    heading: Heading
    printed: Printed
    grid: Grid | None
    pulses: list[Pulse]
    traces: list[Trace]
    unread: list[str]  # what looks like a part of the ECG, and was not read

    @property
    def is_ecg(self) -> bool:
        """A line chart has curves too."""
        is_labelled = sum(bool(trace.lead) for trace in self.traces) > 2
        is_on_paper = bool(self.pulses or self.grid or self.printed.speeds)
        return bool(self.traces) and (is_on_paper or is_labelled)

    @property
    def is_scan(self) -> bool:
        return self.page.picture_share > _SCAN_SHARE


def read_sheet(page: Page) -> Sheet:
    page = upright(page)
    writing, ink = read_writing(page.letters), sort_ink(page)
    grid = find_grid(ink.others, writing.pattern_x)
    prose = [phrase.base for phrase in writing.phrases if _PROSE.search(phrase.text)]
    traces: list[Trace] = []
    unread = []
    for curves, labels in split_panels(ink.curves, find_labels(writing.phrases)):
        found, left_out = _read_panel(find_rows(curves), labels, grid, prose)
        first_row = traces[-1].row + 1 if traces else 0
        traces += [replace(trace, row=first_row + trace.row) for trace in found]
        unread += left_out
    pulses = [pulse for pulse in ink.pulses if _is_among(pulse.base, traces)]
    text = writing.text
    return Sheet(page, text, read_heading(text), printed_scale(text), grid, pulses, traces, unread)


def _read_panel(
    rows: list[Row], labels: list[Label], grid: Grid | None, prose: list[float]
) -> tuple[list[Trace], list[str]]:
    """Also what was not read. `prose` has the heights of the page's sentences."""
    if grid and any(grid.holds(row.level) for row in rows):  # the rest are charts or signatures
        rows = [row for row in rows if grid.holds(row.level)]
    spare = attach_labels(rows, labels)
    kept = [row for row in rows if row.labels or _is_like_the_widest(row, rows)]
    if not (traces := cut_rows(kept)):
        return [], []
    for trace in (trace for trace in traces if trace.row):
        above = kept[trace.row - 1].level
        trace.after_words = any(kept[trace.row].level < y < above for y in prose)
    drawn = {trace.lead for trace in traces}
    spare += [label for row in kept for label in row.labels]
    unread = [lab.lead for lab in spare if lab.lead not in drawn and _is_among(lab.y, traces)]
    unread += ["a curve without a label" for row in rows if row not in kept and _is_wide(row)]
    return traces, unread


def _is_among(y: float, traces: list[Trace]) -> bool:
    levels = [trace.level for trace in traces]
    return bool(levels) and min(levels) - _PULSE_REACH_MM < y < max(levels) + _PULSE_REACH_MM


def choose_recording(sheets: list[Sheet], variable: str | None) -> tuple[list[Sheet], bool]:
    """The sheets of one ECG, with any covers, and whether `variable` chose them."""
    if not any(sheet.is_ecg for sheet in sheets):
        raise _no_ecg(sheets)
    numbers, number, last = [], 0, None
    for sheet in sheets:
        if sheet.is_ecg:
            number += bool(last and _differ(last, sheet.heading))
            last = sheet.heading
        numbers.append(number)
    if not number:
        return sheets, False
    # A cover could be that of the ECG before it or after it, so none is used.
    pairs = ((n, sheet) for n, sheet in zip(numbers, sheets, strict=True) if sheet.is_ecg)
    groups = [[sheet for _, sheet in group] for _, group in groupby(pairs, lambda pair: pair[0])]
    choices = {f"page {group[0].page.number}": group for group in groups}
    if chosen := choices.get(f"page {(variable or '').lower().removeprefix('page').strip()}"):
        return chosen, True
    raise NeedsInput(
        f"The PDF holds {len(choices)} ECGs, of different people or times. Choose one as the "
        f"variable, by its first page: {', '.join(choices)}.",
        ["variable"],
        {"variable": list(choices)},
    )


def _is_like_the_widest(row: Row, rows: list[Row]) -> bool:
    """The last row of a lead may be short, but it starts at the margin and has the same pen."""
    widest = max(rows, key=lambda row: row.right - row.left)
    goes_on = row.curves[0].style == widest.curves[0].style and abs(row.left - widest.left) < 20
    return goes_on or row.right - row.left > 0.7 * (widest.right - widest.left)


def _is_wide(row: Row) -> bool:
    return row.right - row.left > 25


def _differ(first: Heading, second: Heading) -> bool:
    def marks(heading: Heading) -> tuple[object, ...]:
        minute = heading.acquired_at and heading.acquired_at.replace(second=0)
        qt = "qrs" in heading.figures and heading.figures.get("qt")  # not that of one minute
        return heading.identifiers, heading.name, heading.born, minute, qt

    return any(a and b and a != b for a, b in zip(marks(first), marks(second), strict=True))


def _no_ecg(sheets: list[Sheet]) -> InputError:
    if any(sheet.is_scan for sheet in sheets):
        return InputError(
            "The PDF holds a scan or photo and no drawn traces. An ECG cannot be measured "
            f"reliably from a picture. {_WHAT_TO_EXPORT}"
        )
    return InputError(f"The PDF holds no ECG traces that are drawn as lines. {_WHAT_TO_EXPORT}")
