"""Rate, QT and QTc over the course of a long recording."""

from collections.abc import Sequence

import numpy as np
from reportlab.platypus import Flowable

from detection import Result
from detection.arrays import FloatArray
from detection.judging.ranges import URGENT_QTC_MS
from twweb.rendering.pdf.chart import Axis, Chart, axis_around
from twweb.rendering.pdf.style import ACCENT, CAUTION, INK, WIDTH_MM, heading, paragraph, table
from twweb.rendering.wording import clock_text

_TREND_MM, _ROW_MM = 175, 55
_HOURS_FROM_S = 3 * 3600


def trend_figures(result: Result) -> list[Flowable]:
    rate_bpm, rr_ms, qt_ms, qtc_ms = (
        np.array([getattr(point, name) for point in result.trend], dtype=float)
        for name in ("heart_rate_bpm", "rr_ms", "qt_ms", "qtc_ms")
    )
    if not np.isfinite(rate_bpm).any():
        return []
    limits = [(URGENT_QTC_MS, "", INK)]
    if result.qtc.high is not None:
        limits.append((result.qtc.high, "Upper limit, ", CAUTION))
    trends = [
        _trend(result, f"{result.qtc.label}, ms", qtc_ms, limits),
        _trend(result, "QT, ms", qt_ms),
        _trend(result, "Heart rate, bpm", rate_bpm),
    ]
    beside = [*_qt_against_rr(rr_ms, qt_ms), *_alternans(result)]
    columns = [[chart for charts in trends for chart in charts], "", beside]
    return [heading("Trends"), table([columns], [_TREND_MM, 5, WIDTH_MM - _TREND_MM - 5])]


def _trend(
    result: Result, title: str, values: FloatArray, limits: Sequence[tuple[float, str, object]] = ()
) -> list[Flowable]:
    if not np.isfinite(values).any():
        return []
    unit, unit_s = ("Hours", 3600) if result.duration_s >= _HOURS_FROM_S else ("Minutes", 60)
    times = [(point.start_s + point.end_s) / 2 / unit_s for point in result.trend]
    x = Axis(f"{unit} from the start", 0, result.duration_s / unit_s, 14)
    y = axis_around(title, [*values, *(level for level, _, _ in limits)], least_span=40)

    def plot(chart: Chart) -> None:
        for level, name, colour in limits:
            chart.line([x.low, x.high], [level, level], colour, 0.6, dashed=True)
            chart.label(x.low, level, f"{name}{level:g}", colour)
        chart.line(times, values, ACCENT, 1)

    return [Chart(_TREND_MM, _ROW_MM, x, y, plot)]


def _qt_against_rr(rr_ms: FloatArray, qt_ms: FloatArray) -> list[Flowable]:
    if not np.isfinite(rr_ms + qt_ms).any():
        return []
    x, y = axis_around("RR, ms", rr_ms, least_span=200), axis_around("QT, ms", qt_ms, least_span=60)
    width_mm = WIDTH_MM - _TREND_MM - 5
    return [Chart(width_mm, 1.5 * _ROW_MM, x, y, lambda chart: chart.dots(rr_ms, qt_ms, ACCENT))]


def _alternans(result: Result) -> list[Flowable]:
    if (found := result.alternans) is None:
        return []
    voltage = "" if found.voltage_uv is None else f"{found.voltage_uv:.1f} µV, "
    text = (
        f"{voltage}k score {found.k_score:.1f}, in lead {found.lead[:60]} from "
        f"{clock_text(found.start_s)}, by the spectral method. This is no positive or negative "
        "result: that needs an exercise protocol."
    )
    return [heading("T-wave alternans"), paragraph(text)]
