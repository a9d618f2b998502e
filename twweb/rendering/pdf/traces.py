"""Which stretches of which leads are printed, and at what gain."""

import math
from collections.abc import Sequence

import numpy as np
from reportlab.platypus import Flowable, KeepTogether, Spacer

from detection.filters import DISPLAY_BAND_HZ
from detection.leads import STANDARD_LEADS, has_twelve_leads
from twweb.rendering.pdf.paper import LEGEND, ROW_S, Paper, Row
from twweb.rendering.pdf.report import Report
from twweb.rendering.pdf.style import BOLD, DANGER, MUTED, REGULAR, heading, paragraph
from twweb.rendering.strips import MM_PER_MV, MM_PER_S, fits_three_by_four, peak_of
from twweb.rendering.wording import clock_text, value_text

_COLUMNS = 4
_ROWS_PER_SHEET = 4
_LONGEST_QTC_ROWS = 4
_LARGEST_ECG_MV = 10.0  # a typical lead beyond this has a wrong unit or gain
_FITTED_PEAK_MM = 11.0


def trace_sheets(report: Report) -> list[Flowable]:
    if has_twelve_leads(report.result.leads):
        return _sheets(report, _twelve_lead_rows(report))
    return _sheets(report, _strip_rows(report))


def longest_qtc_sheets(report: Report) -> list[Flowable]:
    result, rows = report.result, []
    for minute in result.longest_qtc[:_LONGEST_QTC_ROWS]:
        start_s = report.signal.clear_start_s(ROW_S, minute.start_s, minute.end_s)
        note = (
            f"from {clock_text(start_s)}. In this minute: "
            f"{result.qtc.label} {value_text(result.summary.qtc, minute.qtc_ms)}, "
            f"QT {value_text('qt', minute.qt_ms)}, "
            f"{value_text('heart_rate', minute.heart_rate_bpm)}."
        )
        strips = report.signal.strips([result.lead], start_s, start_s + ROW_S)
        rows.append(Row([strips[result.lead]], note))
    return _sheets(report, rows, "The minutes with the longest QTc")


def _twelve_lead_rows(report: Report) -> list[Row]:
    """I II III, aVR aVL aVF, V1–V3 and V4–V6 as columns, over a rhythm strip and further leads."""
    result = report.result
    start_s = report.signal.clear_start_s(ROW_S)
    strips = report.signal.strips(result.leads, start_s, start_s + ROW_S)
    column_s = ROW_S / _COLUMNS
    step_s = column_s if fits_three_by_four(result.leads, result.duration_s) else 0
    starts_s = [start_s + column * step_s for column in range(_COLUMNS)]
    height = len(STANDARD_LEADS) // _COLUMNS
    rows = []
    for row in range(height):
        placed = zip(STANDARD_LEADS[row::height], starts_s, strict=True)
        rows.append(Row([strips[lead].between(at_s, at_s + column_s) for lead, at_s in placed]))
    rhythm = "II" if result.by_lead["II"].usable and not result.lead_chosen else result.lead
    further = [lead for lead in result.leads if lead not in STANDARD_LEADS]
    note = _from_note(report, start_s) if step_s else "The columns above all show the same beats."
    return rows + [Row([strips[lead]], note) for lead in dict.fromkeys([rhythm, *further])]


def _strip_rows(report: Report) -> list[Row]:
    """A row for each lead. With one or two leads, the next seconds fill the sheet."""
    result = report.result
    recorded = max(1, math.ceil((result.duration_s - 1) / ROW_S))  # a last second gets no row
    rounds = min(recorded, max(1, _ROWS_PER_SHEET // len(result.leads)))
    start_s = report.signal.clear_start_s(rounds * ROW_S)
    strips = report.signal.strips(result.leads, start_s, start_s + rounds * ROW_S)
    return [
        Row([strip.between(at_s, at_s + ROW_S)], _from_note(report, at_s))
        for at_s in (start_s + turn * ROW_S for turn in range(rounds))
        for strip in strips.values()
    ]


def _from_note(report: Report, start_s: float) -> str:
    return f"from {clock_text(start_s)}" if report.result.duration_s > ROW_S + 1 else ""


def _sheets(report: Report, rows: Sequence[Row], title: str = "") -> list[Flowable]:
    fitted_mm, gain = _gain(rows, report.result.calibrated)
    low_hz, high_hz = DISPLAY_BAND_HZ
    caption = f"{MM_PER_S} mm/s · {gain} · {low_hz:g}–{high_hz:g} Hz · Print at 100 %. {LEGEND}"
    return [
        KeepTogether(
            [
                heading(title) if title else Spacer(0, 3),
                Paper(rows[first : first + _ROWS_PER_SHEET], fitted_mm),
                Spacer(0, 3),
                paragraph(caption, 7, *((BOLD, DANGER) if fitted_mm else (REGULAR, MUTED))),
            ]
        )
        for first in range(0, len(rows), _ROWS_PER_SHEET)
    ]


def _gain(rows: Sequence[Row], calibrated: bool) -> tuple[float | None, str]:
    """The mm for each unit of a signal that cannot be drawn at 10 mm/mV, and the gain in words."""
    peaks = [peak_of(strip.levels) for row in rows for strip in row.strips]
    typical_peak = float(np.median([peak for peak in peaks if peak] or 1))
    if calibrated and typical_peak <= _LARGEST_ECG_MV:
        return None, f"{MM_PER_MV} mm/mV"
    fitted_mm = _FITTED_PEAK_MM / typical_peak
    if calibrated:
        return fitted_mm, f"NOT THE STANDARD GAIN: {fitted_mm:.2g} mm/mV. Check the unit and gain"
    return fitted_mm, "AMPLITUDE NOT CALIBRATED: heights are fitted to the page"
