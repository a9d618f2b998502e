"""ECG paper with traces on it, at a true 25 mm/s."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from reportlab.lib.colors import HexColor, black
from reportlab.lib.units import mm
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import Flowable

from detection.arrays import FloatArray
from twweb.rendering.pdf.lines import draw_dots, draw_line, draw_segments
from twweb.rendering.pdf.style import BOLD, CAUTION, INK, WIDTH_MM, printable
from twweb.rendering.strips import MM_PER_MV, MM_PER_S, Strip

ROW_S = 10
_PULSE_MM = WIDTH_MM - ROW_S * MM_PER_S  # the room left of the traces
_PULSE_S = 0.2
_ROW_MM = 30
_EDGE_MM = 5  # more room above the first row and below the last
_GRID = ((1, 0.15, HexColor("#f7d4d4")), (5, 0.35, HexColor("#e9a0a0")))  # mm apart, pt wide
_TICK_MM = {"qrs_onset": 1.6, "t_onset": 0.9, "t_offset": 2.6}  # each way from the trace
_MARK = HexColor("#0b63c5")
_LABEL_PT, _CLEAR_PT = 9, 1.5
# From the start of a trace's baseline, the most usual first.
_LABEL_PLACES_MM = [(x + 0.5, y) for y in (13, 9, 5, -8) for x in range(1, 20)]
LEGEND = (
    "Blue ticks: QRS onset, T onset (short) and T end (long). Blue dot: T peak. "
    "×: beat left out of the intervals."
)


Row = Sequence[Strip]  # side by side, sharing the row's ten seconds equally


@dataclass(frozen=True, eq=False)
class _Trace:
    """A strip at its place on the paper."""

    strip: Strip
    column: int
    left_pt: float
    base_pt: float
    x_pt: FloatArray
    y_pt: FloatArray

    def crossings(self, left_pt: float, bottom_pt: float, width_pt: float) -> int:
        """How many of its steps pass through a label that starts there."""
        span_pt = [left_pt - _CLEAR_PT, left_pt + width_pt + _CLEAR_PT]
        first, last = np.searchsorted(self.x_pt, span_pt)
        y_pt = self.y_pt[max(0, first - 1) : last + 1] if first < len(self.x_pt) else np.empty(0)
        lows_pt, highs_pt = np.minimum(y_pt[:-1], y_pt[1:]), np.maximum(y_pt[:-1], y_pt[1:])
        return int(((highs_pt > bottom_pt - _CLEAR_PT) & (lows_pt < bottom_pt + _LABEL_PT)).sum())


class Paper(Flowable):  # type: ignore[misc]
    """`fitted_mm` is the height of one unit of a signal that is not drawn at 10 mm/mV."""

    def __init__(self, rows: Sequence[Row], fitted_mm: float | None, low: bool = False) -> None:
        super().__init__()
        self._edge_mm = _EDGE_MM / 2 if low else _EDGE_MM  # four low strips fit on a page
        self._true_scale = fitted_mm is None
        self._unit_pt = (fitted_mm or MM_PER_MV) * mm
        self._height_mm = len(rows) * _ROW_MM + round(2 * self._edge_mm)
        self.width, self.height = WIDTH_MM * mm, self._height_mm * mm
        self._traces = [
            self._place(strip, index, column, len(row))
            for index, row in enumerate(rows)
            for column, strip in enumerate(row)
        ]

    def draw(self) -> None:
        self._draw_grid()
        outline = self.canv.beginPath()
        outline.rect(0, 0, self.width, self.height)
        self.canv.clipPath(outline, stroke=0)
        for trace in self._traces:
            self._draw_trace(trace)
        for trace in self._traces:
            self._draw_label(trace)

    @property
    def cuts_peaks(self) -> bool:
        return any(((t.y_pt < 0) | (t.y_pt > self.height)).any() for t in self._traces)

    def _place(self, strip: Strip, row: int, column: int, columns: int) -> _Trace:
        left_pt = (_PULSE_MM + column * ROW_S * MM_PER_S / columns) * mm
        base_pt = self.height - (self._edge_mm + (row + 0.5) * _ROW_MM) * mm
        y_pt = base_pt + strip.levels.astype(float) * self._unit_pt
        return _Trace(strip, column, left_pt, base_pt, _x_pt(strip, left_pt, strip.times_s), y_pt)

    def _draw_grid(self) -> None:
        for step_mm, width_pt, colour in _GRID:
            x_pt = np.arange(0, WIDTH_MM + 1, step_mm) * mm
            y_pt = np.arange(0, self._height_mm + 1, step_mm) * mm
            self.canv.setStrokeColor(colour)
            draw_segments(self.canv, x_pt, 0, x_pt, self.height, width_pt)
            draw_segments(self.canv, 0, y_pt, self.width, y_pt, width_pt)

    def _draw_trace(self, trace: _Trace) -> None:
        if self._true_scale and not trace.column:
            self._draw_pulse(trace.base_pt)
        self.canv.setStrokeColor(black)
        draw_line(self.canv, trace.x_pt, trace.y_pt, 0.6)
        if trace.column:
            self._draw_lead_change(trace.left_pt, trace.base_pt)
        if len(trace.x_pt):
            self._draw_marks(trace.strip, trace.left_pt, trace.y_pt)
        self._draw_left_out(trace.strip, trace.left_pt, trace.base_pt)

    def _draw_pulse(self, base_pt: float) -> None:
        end_mm = 2.5 + _PULSE_S * MM_PER_S
        x_mm = np.array([1, 2.5, 2.5, end_mm, end_mm, 9])
        self.canv.setStrokeColor(black)
        draw_line(self.canv, x_mm * mm, base_pt + np.array([0, 0, 1, 1, 0, 0]) * self._unit_pt, 0.6)

    def _draw_lead_change(self, x_pt: float, base_pt: float) -> None:
        gap_pt = np.array([-1.5, 1.5]) * mm
        draw_segments(self.canv, x_pt, base_pt + gap_pt, x_pt, base_pt + 3 * gap_pt, 0.6)

    def _draw_marks(self, strip: Strip, left_pt: float, trace_pt: FloatArray) -> None:
        def on_trace(mark: str) -> tuple[FloatArray, FloatArray]:
            times_s = strip.marks_s[mark]
            return _x_pt(strip, left_pt, times_s), np.interp(times_s, strip.times_s, trace_pt)

        self.canv.setStrokeColor(_MARK)
        for mark, reach_mm in _TICK_MM.items():
            x_pt, y_pt = on_trace(mark)
            draw_segments(self.canv, x_pt, y_pt - reach_mm * mm, x_pt, y_pt + reach_mm * mm, 0.6)
        draw_dots(self.canv, *on_trace("t_peak"), 2.2)

    def _draw_left_out(self, strip: Strip, left_pt: float, base_pt: float) -> None:
        self.canv.setFont(BOLD, 9)
        self.canv.setFillColor(CAUTION)
        for x_pt in _x_pt(strip, left_pt, strip.left_out_s):
            self.canv.drawCentredString(x_pt + 2.5 * mm, base_pt - 9 * mm, "×")

    def _draw_label(self, trace: _Trace) -> None:
        """At the first of its places that no trace crosses, else at the least crossed."""
        text = printable(trace.strip.lead, 60)
        width_pt = stringWidth(text, BOLD, _LABEL_PT)
        places = [(trace.left_pt + x * mm, trace.base_pt + y * mm) for x, y in _LABEL_PLACES_MM]
        if not trace.column and width_pt < (_PULSE_MM - 1) * mm:
            places.append((0.5 * mm, places[0][1]))  # over the pulse, where no trace runs
        crossings = {}
        for place in places:
            crossings[place] = sum(other.crossings(*place, width_pt) for other in self._traces)
            if not crossings[place]:
                break
        self.canv.setFont(BOLD, _LABEL_PT)
        self.canv.setFillColor(INK)
        self.canv.drawString(*min(crossings, key=crossings.__getitem__), text)


def _x_pt(strip: Strip, left_pt: float, times_s: FloatArray) -> FloatArray:
    x_pt: FloatArray = left_pt + (times_s - strip.start_s) * MM_PER_S * mm
    return x_pt
