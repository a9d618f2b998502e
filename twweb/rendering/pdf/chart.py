"""A small line chart with round ticks."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from reportlab.lib.units import mm
from reportlab.platypus import Flowable

from detection.arrays import FloatArray
from twweb.rendering.pdf.lines import draw_dots, draw_line
from twweb.rendering.pdf.style import MUTED, REGULAR, RULE

_LEFT_PT, _BOTTOM_PT, _EDGE_PT = 11 * mm, 8 * mm, 2 * mm


@dataclass(frozen=True)
class Axis:
    title: str
    low: float
    high: float
    most_ticks: int = 6  # 0 for an axis with no scale

    @property
    def ticks(self) -> list[float]:
        if not self.most_ticks:
            return []
        least_step = (self.high - self.low) / self.most_ticks
        decade = 10 ** math.floor(math.log10(least_step))
        step = next(n * decade for n in (1, 2, 5, 10) if n * decade >= least_step)
        return [n * step for n in range(math.ceil(self.low / step), int(self.high // step) + 1)]

    def share(self, values: ArrayLike) -> FloatArray:
        return np.asarray(np.subtract(values, self.low) / (self.high - self.low))


def axis_around(title: str, values: ArrayLike, least_span: float, most_ticks: int = 6) -> Axis:
    """Wide enough for the values, and for no less than a span that matters."""
    numbers = np.asarray(values, dtype=float)
    low, high = float(np.nanmin(numbers)), float(np.nanmax(numbers))
    middle, reach = (low + high) / 2, 0.58 * max(high - low, least_span)
    return Axis(title, middle - reach, middle + reach, most_ticks)


class Chart(Flowable):  # type: ignore[misc]
    """`plot` draws the content, through the chart's own methods, when the page is drawn."""

    def __init__(
        self, width_mm: float, height_mm: float, x: Axis, y: Axis, plot: Callable[["Chart"], None]
    ) -> None:
        super().__init__()
        self.width, self.height = width_mm * mm, height_mm * mm
        self.x, self.y, self._plot = x, y, plot

    def draw(self) -> None:
        self._draw_axes()
        inside = self.canv.beginPath()
        inside.rect(_LEFT_PT, _BOTTOM_PT, self.width - _LEFT_PT, self.height - _BOTTOM_PT)
        self.canv.clipPath(inside, stroke=0)
        self._plot(self)

    def line(
        self, x: ArrayLike, y: ArrayLike, colour: Any, width_pt: float, dashed: bool = False
    ) -> None:
        self.canv.setStrokeColor(colour)
        draw_line(self.canv, self._x_pt(x), self._y_pt(y), width_pt, dashed)

    def band(self, from_x: float, to_x: float, colour: Any) -> None:
        left_pt, right_pt = self._x_pt([from_x, to_x])
        height_pt = self.height - _BOTTOM_PT - _EDGE_PT
        self.canv.setFillColor(colour)
        self.canv.rect(left_pt, _BOTTOM_PT, right_pt - left_pt, height_pt, stroke=0, fill=1)

    def dots(self, x: ArrayLike, y: ArrayLike, colour: Any) -> None:
        self.canv.setStrokeColor(colour)
        draw_dots(self.canv, self._x_pt(x), self._y_pt(y), 2.5)

    def label(self, x: float, y: float, text: str, colour: Any, before: bool = False) -> None:
        """Just above a point, and after it unless `before`."""
        self.canv.setFillColor(colour)
        write = self.canv.drawRightString if before else self.canv.drawString
        write(float(self._x_pt(x)) + (-2 if before else 2), float(self._y_pt(y)) + 2, text)

    def _draw_axes(self) -> None:
        canvas, right_pt, top_pt = self.canv, self.width - _EDGE_PT, self.height - _EDGE_PT
        canvas.setFont(REGULAR, 6.5)
        canvas.setFillColor(MUTED)
        canvas.setStrokeColor(RULE)
        canvas.setLineWidth(0.3)
        canvas.rect(_LEFT_PT, _BOTTOM_PT, right_pt - _LEFT_PT, top_pt - _BOTTOM_PT)
        for tick, x_pt in zip(self.x.ticks, self._x_pt(self.x.ticks), strict=True):
            canvas.line(x_pt, _BOTTOM_PT, x_pt, top_pt)
            canvas.drawCentredString(x_pt, _BOTTOM_PT - 8, _tick_text(tick))
        for tick, y_pt in zip(self.y.ticks, self._y_pt(self.y.ticks), strict=True):
            canvas.line(_LEFT_PT, y_pt, right_pt, y_pt)
            canvas.drawRightString(_LEFT_PT - 3, y_pt - 2, _tick_text(tick))
        canvas.drawCentredString((_LEFT_PT + right_pt) / 2, 5, self.x.title)
        canvas.saveState()
        canvas.rotate(90)
        canvas.drawCentredString((_BOTTOM_PT + top_pt) / 2, -7, self.y.title)
        canvas.restoreState()

    def _x_pt(self, values: ArrayLike) -> FloatArray:
        x_pt: FloatArray = _LEFT_PT + self.x.share(values) * (self.width - _LEFT_PT - _EDGE_PT)
        return x_pt

    def _y_pt(self, values: ArrayLike) -> FloatArray:
        span_pt = self.height - _BOTTOM_PT - _EDGE_PT
        y_pt: FloatArray = _BOTTOM_PT + self.y.share(values) * span_pt
        return y_pt


def _tick_text(tick: float) -> str:
    return f"{tick:g}".replace("-", "−")
