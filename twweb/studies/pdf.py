"""A study on paper."""

import io
import math
from functools import partial

from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4, LETTER, landscape
from reportlab.lib.units import mm
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, PageTemplate, Spacer

from twweb.rendering.pdf import style
from twweb.rendering.pdf.chart import Axis, Chart, axis_around
from twweb.rendering.pdf.document import CountingCanvas, draw_page_number
from twweb.rendering.pdf.style import BOLD, REGULAR, WIDTH_MM, heading, paragraph, printable
from twweb.studies import wording
from twweb.studies.analysis import Study
from twweb.studies.plots import Plot, plots, unplotted

CHART_HEIGHT_MM = 62
MOST_TICK_LABELS = 4
LEAST_SPAN_MS = 20
NUMBER_COLUMN_MM = 24
TEXT_COLUMN_MM = 70


def study_pdf(study: Study, name: str, as_of: str, paper: str) -> bytes:
    width_pt, height_pt = size = landscape(LETTER if paper == "letter" else A4)
    left_pt = (width_pt - WIDTH_MM * mm) / 2
    frame = Frame(left_pt, 17 * mm, WIDTH_MM * mm, height_pt - 27 * mm, 0, 0, 0, 0)
    footer = partial(_draw_footer, f"{printable(name, 70)} · as of {as_of}", left_pt)
    file = io.BytesIO()
    BaseDocTemplate(
        file,
        pagesize=size,
        pageTemplates=[PageTemplate("study", [frame], onPageEnd=footer)],
        title="QTc study",
        author="",
        creator="twweb",
        subject="",
        lang="en",
        initialFontName=REGULAR,
    ).build(_story(study, name), canvasmaker=CountingCanvas)
    return file.getvalue()


def _story(study: Study, name: str) -> list[Flowable]:
    results = study.results
    story = [paragraph(f"QTc study: {name}", 15, BOLD), paragraph(wording.method(results))]
    story += [Spacer(0, 4), *(paragraph(text, 9.5, BOLD) for text in wording.findings(results))]
    if cautions := wording.cautions(study):
        story.append(heading("Read with care"))
        story += [paragraph(f"• {text}", colour=style.CAUTION) for text in cautions]
    if shown := plots(study):
        width_mm = WIDTH_MM / len(shown)
        cells = [
            [heading(plot.title), _chart(plot, width_mm - 3), *_legend(plot)] for plot in shown
        ]
        story += [Spacer(0, 8), style.table([cells], [width_mm] * len(shown))]
    if count := unplotted(study):
        story.append(paragraph(f"Treatments that are in the tables but not plotted: {count}."))
    story += [heading("What this leaves out"), paragraph(wording.LIMITS)]
    for table in wording.tables(results):
        note = paragraph(table.note, 7, colour=style.MUTED)
        note.keepWithNext = True
        story += [heading(table.title), note, _table(table)]
    return story


def _table(table: wording.Table) -> Flowable:
    texts = table.text_columns
    widths_mm = [
        max(stringWidth(cell, BOLD, 7.5) / mm + 4 for cell in column)
        for column in list(zip(table.header, *table.rows, strict=True))[texts:]
    ]
    if sum(roomy := [max(width, NUMBER_COLUMN_MM) for width in widths_mm]) < WIDTH_MM - 40 * texts:
        widths_mm = roomy
    text_mm = min((WIDTH_MM - sum(widths_mm)) / texts, TEXT_COLUMN_MM)
    rows = [
        [*(paragraph(printable(cell, 120), 7.5) for cell in row[:texts]), *row[texts:]]
        for row in table.rows
    ]
    to_the_right = ("ALIGN", (texts, 0), (-1, -1), "RIGHT")
    return style.ruled_table([table.header, *rows], [text_mm] * texts + widths_mm, [to_the_right])


def _chart(plot: Plot, width_mm: float) -> Chart:
    xs = [x for series in plot.series for x in series.x]
    ys = [y for series in plot.series for y in series.y]
    ends = [end for series in plot.series for interval in series.intervals for end in interval]
    x_axis = axis_around(plot.x_title, xs, 1)
    if plot.ticks:
        x_axis = Axis(plot.x_title, -0.5, len(plot.ticks) - 0.5, most_ticks=0)
    y_axis = axis_around(plot.y_title, [*ys, *ends, *plot.levels_ms], LEAST_SPAN_MS)
    return _TickedChart(plot, width_mm, x_axis, y_axis)


class _TickedChart(Chart):
    """Its x axis may have names for ticks."""

    def __init__(self, plot: Plot, width_mm: float, x: Axis, y: Axis) -> None:
        super().__init__(width_mm, CHART_HEIGHT_MM, x, y, partial(_draw, plot))
        self.names = plot.ticks

    def draw(self) -> None:
        self.canv.setFont(REGULAR, 6)
        self.canv.setFillColor(style.MUTED)
        for place in range(0, len(self.names), math.ceil(len(self.names) / MOST_TICK_LABELS) or 1):
            name = printable(self.names[place], 18)
            self.canv.drawCentredString(float(self._x_pt(place)), 5.2 * mm, name)
        super().draw()


def _draw(plot: Plot, chart: Chart) -> None:
    for level_ms in plot.levels_ms:
        colour = style.CAUTION if level_ms else style.INK
        chart.line([chart.x.low, chart.x.high], [level_ms] * 2, colour, 0.5, dashed=True)
    for series in plot.series:
        colour = HexColor(series.colour)
        for x, interval in zip(series.x, series.intervals, strict=False):
            chart.line([x, x], interval, colour, 0.6)
        if series.line:
            chart.line(series.x, series.y, colour, 0.9)
        if series.dots:
            chart.dots(series.x, series.y, colour)


def _legend(plot: Plot) -> list[Flowable]:
    return [
        paragraph(
            f"{'•' if one.dots else '–'} {printable(one.name, 50)}", 7, BOLD, HexColor(one.colour)
        )
        for one in plot.series
    ]


def _draw_footer(text: str, left_pt: float, canvas: Canvas, _: BaseDocTemplate) -> None:
    canvas.setFont(REGULAR, 7)
    canvas.setFillColor(style.MUTED)
    canvas.drawString(left_pt, 8.5 * mm, f"{text} · twweb · No regulatory submission")
    draw_page_number(canvas, left_pt + WIDTH_MM * mm, 8.5 * mm)
