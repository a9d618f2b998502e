"""The median beats laid over each other, with the marks behind the reported intervals."""

from functools import partial

import numpy as np
from reportlab.lib.colors import HexColor, black
from reportlab.platypus import Flowable, KeepTogether

from detection.measuring.correction_checks import MARK_LABELS
from detection.measuring.median_view import MedianView, median_view
from twweb.rendering.findings import t_end_bounds_ms
from twweb.rendering.pdf.chart import Axis, Chart, axis_around
from twweb.rendering.pdf.measurements import COLUMN_MM
from twweb.rendering.pdf.report import Report
from twweb.rendering.pdf.style import ACCENT, CAUTION, MUTED, heading, paragraph, printable

_OTHER_LEADS = HexColor("#aab6bd")
_BOUNDS = HexColor("#f0e2f4")
# Where each mark's label goes: how far up the chart, and whether before its line.
_LABELS = {
    "p_onset": (0.01, True),
    "qrs_onset": (0.93, True),
    "qrs_offset": (0.93, False),
    "t_offset": (0.93, False),
}


def median_figure(report: Report) -> list[Flowable]:
    result = report.result
    view = median_view(report.signal.survey, report.signal.corrections)
    if view is None:
        return []
    levels = np.array(list(view.signals.values()))
    x = Axis("ms from the R peak", float(view.times_ms[0]), float(view.times_ms[-1]), 12)
    if result.calibrated:
        y = axis_around("mV", levels, least_span=0.5)
    else:
        y = axis_around("Not calibrated", levels, np.finfo(np.float32).tiny.item(), most_ticks=0)
    caption = f"Lead {printable(result.lead, 60)} in black."
    if tangent := view.tangent:
        caption += f" Dashed: the tangent to the T wave of lead {printable(tangent.lead, 60)}."
    if bounds_ms := t_end_bounds_ms(view, result):
        caption += " Shaded: the bounds of the QT."
    chart = Chart(COLUMN_MM, 56, x, y, partial(_plot, view, result.lead, bounds_ms))
    return [KeepTogether([heading("Median beat"), chart, paragraph(caption, 6.5, colour=MUTED)])]


def _plot(
    view: MedianView, shown: str, bounds_ms: tuple[float, float] | None, chart: Chart
) -> None:
    if bounds_ms:
        chart.band(*bounds_ms, _BOUNDS)
    for levels in view.signals.values():
        chart.line(view.times_ms, levels, _OTHER_LEADS, 0.4)
    if shown in view.signals:
        chart.line(view.times_ms, view.signals[shown], black, 0.9)
    if tangent := view.tangent:
        reach = np.array([-1.5, 3])  # from the baseline towards the steepest point, and past both
        times_ms = tangent.end_ms + reach * (tangent.start_ms - tangent.end_ms)
        chart.line(times_ms, reach * tangent.start_level, CAUTION, 0.7, dashed=True)
    _plot_marks(view, chart)


def _plot_marks(view: MedianView, chart: Chart) -> None:
    bottom, top = chart.y.low, chart.y.high
    for mark, (height, before) in _LABELS.items():
        if (at_ms := view.marks_ms[mark]) is not None:
            reach = 0.5 if mark == "p_onset" else 1  # leaves room for the QRS onset's label
            chart.line([at_ms, at_ms], [bottom, bottom + reach * (top - bottom)], ACCENT, 0.5)
            chart.label(at_ms, bottom + height * (top - bottom), MARK_LABELS[mark], ACCENT, before)
