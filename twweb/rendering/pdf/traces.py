"""Which stretches of which leads are printed, and at what gain."""

import math
from collections.abc import Sequence

import numpy as np
from reportlab.platypus import Flowable, KeepTogether, Spacer

from detection.filters import DISPLAY_BAND_HZ
from detection.leads import STANDARD_LEADS, has_twelve_leads
from twweb.rendering.pdf.paper import LEGEND, ROW_S, Paper, Row
from twweb.rendering.pdf.report import Report
from twweb.rendering.pdf.style import BOLD, CAUTION, MUTED, REGULAR, heading, paragraph
from twweb.rendering.strips import MM_PER_MV, MM_PER_S, fits_three_by_four, peak_of
from twweb.rendering.wording import clock_text, value_text

_COLUMNS = 4
_ROWS_PER_SHEET = 4
_LONGEST_QTC_ROWS = 4
_LARGEST_ECG_MV = 10.0  # a typical lead beyond this has a wrong unit or gain
_FITTED_PEAK_MM = 11.0


def trace_sheets(report: Report) -> list[Flowable]:
    twelve = has_twelve_leads(report.result.leads)
    rows = _twelve_lead_rows(report) if twelve else _strip_rows(report)
    scale = _gain(rows, report.result.calibrated)
    sheets = (
        rows[first : first + _ROWS_PER_SHEET] for first in range(0, len(rows), _ROWS_PER_SHEET)
    )
    return [
        KeepTogether([Spacer(0, 3), *_sheet(sheet, scale, _timing(report, sheet))])
        for sheet in sheets
    ]


def titled_strip(report: Report, title: Flowable, lead: str, start_s: float) -> list[Flowable]:
    """Ten seconds of one lead. Its words stand off the paper, where no wave can cross them."""
    rows = [[report.signal.strips([lead], start_s, start_s + ROW_S)[lead]]]
    scale = _gain(rows, report.result.calibrated)
    return [
        title,
        Spacer(0, 1),
        *_sheet(rows, scale, _timing(report, rows), alone=True),
        Spacer(0, 3),
    ]


def longest_qtc_sheets(report: Report) -> list[Flowable]:
    result, strips = report.result, []
    for minute in result.longest_qtc[:_LONGEST_QTC_ROWS]:
        title = (
            f"In the minute from {clock_text(minute.start_s)}: "
            f"{result.qtc.label} {value_text(result.summary.qtc, minute.qtc_ms)}, "
            f"QT {value_text('qt', minute.qt_ms)}, "
            f"{value_text('heart_rate', minute.heart_rate_bpm)}."
        )
        start_s = report.signal.clear_start_s(ROW_S, minute.start_s, minute.end_s)
        strips.append(titled_strip(report, paragraph(title), result.lead, start_s))
    if strips:
        strips[0].insert(0, heading("The minutes with the longest QTc"))
    return [KeepTogether(strip) for strip in strips]


def _twelve_lead_rows(report: Report) -> list[Row]:
    """I II III, aVR aVL aVF, V1–V3 and V4–V6 as columns, over a rhythm strip and further leads."""
    result = report.result
    start_s = report.signal.clear_start_s(ROW_S)
    strips = report.signal.strips(result.leads, start_s, start_s + ROW_S)
    column_s = ROW_S / _COLUMNS
    step_s = column_s if fits_three_by_four(result.leads, result.duration_s) else 0
    starts_s = [start_s + column * step_s for column in range(_COLUMNS)]
    height = len(STANDARD_LEADS) // _COLUMNS
    rows: list[Row] = []
    for row in range(height):
        placed = zip(STANDARD_LEADS[row::height], starts_s, strict=True)
        rows.append([strips[lead].between(at_s, at_s + column_s) for lead, at_s in placed])
    rhythm = "II" if result.by_lead["II"].usable and not result.lead_chosen else result.lead
    further = [lead for lead in result.leads if lead not in STANDARD_LEADS]
    return rows + [[strips[lead]] for lead in dict.fromkeys([rhythm, *further])]


def _strip_rows(report: Report) -> list[Row]:
    """A row for each lead. With one or two leads, the next seconds fill the sheet."""
    result = report.result
    recorded = max(1, math.ceil((result.duration_s - 1) / ROW_S))  # a last second gets no row
    rounds = min(recorded, max(1, _ROWS_PER_SHEET // len(result.leads)))
    start_s = report.signal.clear_start_s(rounds * ROW_S)
    strips = report.signal.strips(result.leads, start_s, start_s + rounds * ROW_S)
    return [
        [strip.between(at_s, at_s + ROW_S)]
        for at_s in (start_s + turn * ROW_S for turn in range(rounds))
        for strip in strips.values()
    ]


def _timing(report: Report, rows: Sequence[Row]) -> str:
    if len(rows[0]) > 1 and rows[0][0].start_s == rows[0][1].start_s:
        return "The columns all show the same beats."
    if report.result.duration_s <= ROW_S + 1:
        return ""
    starts = dict.fromkeys(clock_text(row[0].start_s) for row in rows)
    return f"From {', then '.join(starts)}."


def _sheet(
    rows: Sequence[Row], scale: tuple[float | None, str], timing: str, alone: bool = False
) -> list[Flowable]:
    fitted_mm, gain = scale
    paper = Paper(rows, fitted_mm, low=alone)
    low_hz, high_hz = DISPLAY_BAND_HZ
    caption = (
        f"{MM_PER_S} mm/s · {gain} · {low_hz:g}–{high_hz:g} Hz · Print at 100 %. {timing} "
        f"{'Peaks run off the paper.' * paper.cuts_peaks} {'' if alone else LEGEND}"
    )
    look = (BOLD, CAUTION) if fitted_mm else (REGULAR, MUTED)
    return [paper, Spacer(0, 2), paragraph(caption, 7, *look)]


def _gain(rows: Sequence[Row], calibrated: bool) -> tuple[float | None, str]:
    """The mm for each unit of a signal that cannot be drawn at 10 mm/mV, and the gain in words."""
    peaks = [peak_of(strip.levels) for row in rows for strip in row]
    typical_peak = float(np.median([peak for peak in peaks if peak] or 1))
    if calibrated and typical_peak <= _LARGEST_ECG_MV:
        return None, f"{MM_PER_MV} mm/mV"
    fitted_mm = _FITTED_PEAK_MM / typical_peak
    if calibrated:
        return fitted_mm, f"NOT THE STANDARD GAIN: {fitted_mm:.2g} mm/mV. Check the unit and gain"
    return fitted_mm, "AMPLITUDE NOT CALIBRATED: heights are fitted to the page"
