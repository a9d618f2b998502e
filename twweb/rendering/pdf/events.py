"""The events of a recording: all of them in a table, and a strip of each."""

from reportlab.platypus import Flowable, KeepTogether, Spacer

from detection.judging.priority import HEADINGS, RED
from detection.result import Event
from twweb.rendering.findings import gravest_first, strip_start_s, when_text
from twweb.rendering.pdf.report import Report
from twweb.rendering.pdf.style import (
    BOLD,
    DANGER,
    INK,
    MUTED,
    Command,
    heading,
    paragraph,
    printable,
    ruled_table,
)
from twweb.rendering.pdf.traces import titled_strip
from twweb.rendering.wording import count_text

MOST_STRIPS = 60
_ROWS_PER_TABLE = 200  # ReportLab measures all that is left of a table for every page


def event_parts(report: Report) -> list[Flowable]:
    if not (events := report.result.events):
        return []
    standing = [event for event in gravest_first(events) if not event.dismissed_by]
    drawn = standing[:MOST_STRIPS]
    note = f"{count_text(len(events), 'event')}, in order of time."
    if len(drawn) < len(standing):
        note += f" The {len(drawn)} gravest have a strip below; the recording's page has all."
    parts = [heading("Events"), paragraph(note, 7.5, colour=MUTED), Spacer(0, 2)]
    for first in range(0, len(events), _ROWS_PER_TABLE):
        parts.append(_table(events[first : first + _ROWS_PER_TABLE]))
    return [*parts, Spacer(0, 6), *(_strip(report, event) for event in drawn)]


def _table(events: list[Event]) -> Flowable:
    rows = [["From the start", "Event", "Lead", "Priority"]]
    commands: list[Command] = []
    for row, event in enumerate(events, 1):
        text, lead = printable(event.text, 120), printable(event.lead, 15)
        rows.append([when_text(event), text, lead, _standing(event)])
        if event.dismissed_by:
            commands.append(("TEXTCOLOR", (0, row), (-1, row), MUTED))
        elif event.priority in RED:
            commands.append(("TEXTCOLOR", (-1, row), (-1, row), DANGER))
    return ruled_table(rows, [36, 140, 24, 60], commands)


def _standing(event: Event) -> str:
    if event.dismissed_by:
        return f"Dismissed by {printable(event.dismissed_by, 30)}"
    return "" if event.priority == "none" else HEADINGS[event.priority]


def _strip(report: Report, event: Event) -> Flowable:
    text = f"{when_text(event)}: {printable(event.text, 200)}"
    title = paragraph(text, 8, BOLD, DANGER if event.priority in RED else INK)
    start_s = strip_start_s(event, report.result.duration_s)
    return KeepTogether(titled_strip(report, title, event.lead, start_s))
