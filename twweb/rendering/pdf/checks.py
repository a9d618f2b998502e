"""The checks behind the priority, each with its outcome and what it covered."""

from reportlab.platypus import Flowable, KeepTogether, Spacer

from detection import Result
from detection.judging.priority import HEADINGS
from detection.result import Check
from twweb.rendering.findings import (
    NO_SEARCH_FOR_EVENTS,
    OUTCOMES,
    PREDATES_CHECKS,
    burden_text,
    events_were_sought,
    leads_text,
    share_text,
)
from twweb.rendering.pdf.style import (
    BOLD,
    PRIORITY_COLOURS,
    REGULAR,
    heading,
    paragraph,
    printable,
    ruled_table,
)

_MOST_LETTERS = 600  # of a cell, which must fit a page whatever the leads are called


def check_table(result: Result) -> list[Flowable]:
    if result.predates_checks:
        return [heading("Checks"), paragraph(PREDATES_CHECKS, 7.5, BOLD)]
    rows = [["Check", "Outcome", "What was found", "Leads", "Time"]]
    listing = ruled_table(
        [*rows, *(_row(check, result) for check in result.checks)],
        [20, 22, 55, 17, 12],
    )
    events = "" if result.events else "No events were found."
    if not events_were_sought(result):
        events = NO_SEARCH_FOR_EVENTS
    beats = paragraph(f"{burden_text(result)} {events}", 7.5)
    return [KeepTogether([heading("Checks"), listing, Spacer(0, 3), beats])]


def _row(check: Check, result: Result) -> list[Flowable]:
    outcome, ranked = OUTCOMES[check.outcome], check.priority != "none"
    if ranked:
        outcome += f": {HEADINGS[check.priority].lower()}"
    colour = PRIORITY_COLOURS[check.priority if ranked or check.outcome == "passed" else "minor"][0]
    return [
        paragraph(check.label, 7),
        paragraph(outcome, 7, BOLD if ranked else REGULAR, colour),
        paragraph(printable(check.text, _MOST_LETTERS), 7),
        paragraph(printable(leads_text(check, result), _MOST_LETTERS // 4), 7),
        paragraph(share_text(check.coverage), 7),
    ]
