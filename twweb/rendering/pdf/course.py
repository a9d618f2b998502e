"""A patient's course on one page: the QTc over time, with drugs, potassium and alarms."""

import io
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from reportlab.lib.units import mm
from reportlab.platypus import Flowable, Frame, KeepInFrame, Spacer

from detection.arrays import FloatArray
from detection.judging.priority import URGENT_RISE_MS
from detection.judging.ranges import URGENT_QTC_MS
from twweb.rendering.pdf import style
from twweb.rendering.pdf.chart import Axis, Chart, axis_around
from twweb.rendering.pdf.document import PAGES, CountingCanvas
from twweb.rendering.pdf.style import BOLD, WIDTH_MM, heading, paragraph, printable, ruled_table
from twweb.rendering.time_axis import TimeAxis

MOST_ROWS = 14
MOST_WARNINGS = 5
MOST_LABELS = 30
_MARGIN_MM, _ECGS_MM, _NOTES_MM = 10, 180, 74


@dataclass(frozen=True)
class Point:
    """One ECG."""

    at: datetime | None
    when: str
    qtc_ms: int | None
    from_baseline: str
    from_previous: str
    standing: str  # its priority, its signature, and how it is unlike the others
    urgent: bool


@dataclass(frozen=True)
class Remark:
    """A dose or a potassium level."""

    at: datetime
    when: str
    text: str


@dataclass(frozen=True)
class Course:
    title: str
    about: str
    formula: str
    baseline: str
    baseline_ms: int | None
    points: list[Point]  # oldest first
    remarks: list[Remark]
    alarms: list[str]
    warnings: list[str]
    printed: str
    paper: str


def render_course(course: Course) -> bytes:
    file, (width_pt, height_pt) = io.BytesIO(), PAGES[course.paper]
    canvas = CountingCanvas(file, (width_pt, height_pt), initialFontName=style.REGULAR, lang="en")
    canvas.setTitle("QTc over time")
    canvas.setAuthor("")
    canvas.setSubject("")
    canvas.setCreator("twweb")
    size_pt = WIDTH_MM * mm, height_pt - 2 * _MARGIN_MM * mm
    frame = Frame((width_pt - size_pt[0]) / 2, _MARGIN_MM * mm, *size_pt, 0, 0, 0, 0)
    frame.addFromList([KeepInFrame(*size_pt, _story(course), mode="shrink")], canvas)
    canvas.showPage()
    canvas.save()
    return file.getvalue()


def _story(course: Course) -> list[Flowable]:
    story = [paragraph(course.title, 14, BOLD), paragraph(course.about, 9), Spacer(0, 2 * mm)]
    story += [paragraph(text, 8.5, BOLD, style.DANGER) for text in _first(course.alarms, "alarms")]
    story += [paragraph(text, 8, colour=style.CAUTION) for text in course.warnings]
    story += [paragraph(course.baseline), *_chart(course)]
    columns = [[_ecg_table(course), "", _note_table(course)]]
    gap_mm = WIDTH_MM - _ECGS_MM - _NOTES_MM
    story += [Spacer(0, 2 * mm), style.table(columns, [_ECGS_MM, gap_mm, _NOTES_MM])]
    footer = (
        f"{course.printed} This summary is not signed, and gives no advice on dosing. twweb is not "
        "a certified medical device. A clinician must check the marks before acting on them."
    )
    return [*story, Spacer(0, 2 * mm), paragraph(footer, 7, colour=style.MUTED)]


def _first(texts: list[str], name: str) -> list[str]:
    more = len(texts) - MOST_WARNINGS
    return [*texts[:MOST_WARNINGS], f"Further {name}: {more}."] if more > 0 else texts


def _title(name: str, count: int) -> Flowable:
    return heading(f"{name}: the last {MOST_ROWS} of {count}" if count > MOST_ROWS else name)


def _ecg_table(course: Course) -> list[Flowable]:
    shown = list(enumerate(course.points, 1))[-MOST_ROWS:]
    header = ["", "Acquired", "QTc, ms", "From baseline", "From previous", "Standing"]
    rows = [
        [
            *(str(number), p.when, str(p.qtc_ms or "–"), p.from_baseline, p.from_previous),
            paragraph(p.standing, 7.5, colour=style.DANGER if p.urgent else style.INK),
        ]
        for number, p in shown
    ]
    table = ruled_table([header, *rows], [7, 28, 15, 24, 24, _ECGS_MM - 98])
    return [_title("ECGs", len(course.points)), table]


def _note_table(course: Course) -> list[Flowable]:
    title = _title("Drugs and potassium", len(course.remarks))
    rows = [[r.when, paragraph(r.text, 7.5)] for r in course.remarks[-MOST_ROWS:]]
    if not rows:
        return [title, paragraph("None noted.", 7.5)]
    return [title, ruled_table([["Time", "Note"], *rows], [28, _NOTES_MM - 28])]


def _chart(course: Course) -> list[Flowable]:
    drawn = [(n, p.at, p.qtc_ms, p) for n, p in enumerate(course.points, 1) if p.at and p.qtc_ms]
    if not drawn:
        return [paragraph("No ECG has both a QTc and a time of acquisition, so there is no plot.")]
    ecgs_s = np.array([at.timestamp() for _, at, _, _ in drawn])
    notes_s = np.array([remark.at.timestamp() for remark in course.remarks])
    time = TimeAxis(np.append(ecgs_s, notes_s))
    x, qtcs_ms = time.place(ecgs_s), np.array([ms for _, _, ms, _ in drawn])
    levels = {f"{URGENT_QTC_MS:g} ms": URGENT_QTC_MS}
    if course.baseline_ms is not None:
        levels["Baseline"] = course.baseline_ms
        levels[f"Baseline + {URGENT_RISE_MS} ms"] = course.baseline_ms + URGENT_RISE_MS
    y = axis_around(f"QTc ({course.formula}), ms", [*qtcs_ms, *levels.values()], 100)
    caption = "Time. Each ECG has its number in the table. Undated ones are left out."
    axis = Axis(caption + (" // marks a shortened gap." if len(time.breaks) else ""), -0.1, 1.12, 0)

    def plot(chart: Chart) -> None:
        for place, (label, level_ms) in enumerate(levels.items()):
            colour = style.MUTED if label == "Baseline" else style.DANGER
            chart.line([axis.low, axis.high], [level_ms] * 2, colour, 0.5, dashed=True)
            chart.label(axis.low if place else axis.high, level_ms, label, colour, before=not place)
        for middle in time.breaks:
            chart.label(middle, y.low, "//", style.INK)
        _draw_remarks(chart, course.remarks, time.place(notes_s))
        chart.line(x, qtcs_ms, style.ACCENT, 1)
        for at, (number, _, qtc_ms, point) in zip(x, drawn, strict=True):
            colour = style.DANGER if point.urgent else style.ACCENT
            chart.dots([at], [qtc_ms], colour)
            if len(drawn) <= MOST_LABELS or number > len(course.points) - MOST_ROWS:
                chart.label(at, qtc_ms, str(number), colour, before=True)

    return [Spacer(0, 2 * mm), Chart(WIDTH_MM, 85, axis, y, plot)]


def _draw_remarks(chart: Chart, remarks: list[Remark], places: FloatArray) -> None:
    """Labels take turns in three rows at the foot. One with no room is in the table alone."""
    low, span, free_from = chart.y.low, chart.y.high - chart.y.low, [-1.0] * 3
    for remark, place in zip(remarks, places, strict=True):
        chart.line([place] * 2, [low, chart.y.high], style.CAUTION, 0.3, dashed=True)
        text = printable(remark.text, 24)
        if (row := next((n for n, end in enumerate(free_from) if end < place), None)) is not None:
            chart.label(place, low + 0.045 * (row + 1) * span, text, style.CAUTION)
            free_from[row] = place + 0.0065 * len(text)
