"""Puts the parts of a report on pages."""

import io
import posixpath
import threading
from functools import partial

from reportlab import rl_config
from reportlab.lib.pagesizes import A4, LETTER, landscape
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    BaseDocTemplate,
    Flowable,
    Frame,
    NextPageTemplate,
    PageBreak,
    PageTemplate,
)

from detection.judging.priority import HEADINGS, RED
from detection.methods import find_method
from twweb.rendering.pdf import style
from twweb.rendering.pdf.attachment import attached_samples
from twweb.rendering.pdf.checks import check_table
from twweb.rendering.pdf.events import event_parts
from twweb.rendering.pdf.front import front, title
from twweb.rendering.pdf.measurements import COLUMN_MM, lead_table, measurement_table, note_list
from twweb.rendering.pdf.median import median_figure
from twweb.rendering.pdf.report import Report
from twweb.rendering.pdf.style import BOLD, REGULAR, WIDTH_MM, printable
from twweb.rendering.pdf.traces import longest_qtc_sheets, trace_sheets
from twweb.rendering.pdf.trends import trend_figures

rl_config.useA85 = 0  # an ASCII coat for the streams, which is slow and makes them larger

PAGES = {"a4": landscape(A4), "letter": landscape(LETTER)}
_TOP_PT, _BOTTOM_PT = 8 * mm, 17 * mm
_PAGE_COUNT = "pageCount"
_FONT_LOCK = threading.Lock()  # ReportLab reads a font through one position that threads share


class CountingCanvas(Canvas):  # type: ignore[misc]
    """Footers refer to the number of pages, which is filled in once it is known."""

    def save(self) -> None:
        self.beginForm(_PAGE_COUNT)
        self.setFont(REGULAR, 7)
        self.drawString(0, 0, str(self.getPageNumber() - 1))
        self.endForm()
        with _FONT_LOCK:
            super().save()


def render_pdf(report: Report) -> bytes:
    file = io.BytesIO()
    document = BaseDocTemplate(
        file,
        pagesize=PAGES[report.paper],
        pageTemplates=_templates(report),
        title="ECG report",
        author="",
        creator="twweb",
        subject="",
        lang="en",
        initialFontName=REGULAR,
        printScaling="None",  # or a PDF viewer shrinks the page to fit, and the grid with it
    )
    document.build(_story(report), canvasmaker=CountingCanvas)
    return file.getvalue()


def _story(report: Report) -> list[Flowable]:
    result = report.result
    block, long_comment = front(report)
    story = [
        *attached_samples(report),
        block,
        *trace_sheets(report),
        NextPageTemplate("columns"),
        PageBreak(),
    ]
    story += [*long_comment, *measurement_table(result), *note_list(result), *check_table(result)]
    story += [*median_figure(report), *lead_table(result)]
    if long_parts := [*event_parts(report), *trend_figures(result), *longest_qtc_sheets(report)]:
        story += [NextPageTemplate("wide"), PageBreak(), *long_parts]
    return story


def _templates(report: Report) -> list[PageTemplate]:
    page_width, page_height = PAGES[report.paper]
    left_pt = (page_width - WIDTH_MM * mm) / 2

    def frame(from_mm: float, width_mm: float) -> Frame:
        height_pt = page_height - _TOP_PT - _BOTTOM_PT
        return Frame(left_pt + from_mm * mm, _BOTTOM_PT, width_mm * mm, height_pt, 0, 0, 0, 0)

    footer = partial(_draw_footer, report, left_pt)
    columns = [frame(0, COLUMN_MM), frame(WIDTH_MM - COLUMN_MM, COLUMN_MM)]
    return [
        PageTemplate("wide", [frame(0, WIDTH_MM)], onPageEnd=footer),
        PageTemplate("columns", columns, onPageEnd=footer),
    ]


def _draw_footer(report: Report, left_pt: float, canvas: Canvas, _: BaseDocTemplate) -> None:
    """A page that is parted from the others still says whose it is and how it stands."""
    right_pt, upper_pt, lower_pt = left_pt + WIDTH_MM * mm, 12 * mm, 8.5 * mm
    canvas.setStrokeColor(style.RULE)
    canvas.setLineWidth(0.5)
    canvas.line(left_pt, 15.2 * mm, right_pt, 15.2 * mm)
    canvas.setFont(BOLD, 7)
    canvas.setFillColor(style.DANGER if report.result.summary.priority in RED else style.INK)
    canvas.drawRightString(right_pt, upper_pt, _standing(report))
    canvas.setFillColor(style.INK)
    names = dict.fromkeys(
        filter(
            None, [title(report), report.patient_identifier, posixpath.basename(report.file_name)]
        )
    )
    canvas.drawString(left_pt, upper_pt, " · ".join(printable(name, 40) for name in names))
    canvas.setFont(REGULAR, 7)
    canvas.setFillColor(style.MUTED)
    canvas.drawString(left_pt, lower_pt, _provenance(report))
    draw_page_number(canvas, right_pt, lower_pt)


def draw_page_number(canvas: Canvas, right_pt: float, lower_pt: float) -> None:
    """On a CountingCanvas."""
    canvas.drawRightString(right_pt - 6, lower_pt, f"Page {canvas.getPageNumber()} of")
    canvas.saveState()
    canvas.translate(right_pt - 4, lower_pt)
    canvas.doForm(_PAGE_COUNT)
    canvas.restoreState()


def _standing(report: Report) -> str:
    signature, priority = report.signature, report.result.summary.priority
    states = {
        HEADINGS[priority].upper(): priority in RED,
        "Synthetic": report.result.synthetic,
        f"Signed, version {signature.version}" if signature else "Unconfirmed": True,
    }
    return " · ".join(state for state, holds in states.items() if holds)


def _provenance(report: Report) -> str:
    method = find_method(report.result.method)
    return (
        f"twweb, method {method.title} ({method.name}), version {report.result.version}. "
        "This is not a certified medical device, and the summary is no diagnosis. "
        "A clinician must check the marks before acting on them."
    )
