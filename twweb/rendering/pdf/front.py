"""The top of the first page: who, the main numbers, the summary and the signature."""

from datetime import date, datetime
from typing import Any

from reportlab.lib.colors import white
from reportlab.lib.units import mm
from reportlab.platypus import Flowable, Spacer

from detection import Result
from detection.result import Line
from twweb.rendering.pdf import style
from twweb.rendering.pdf.measurements import status_commands
from twweb.rendering.pdf.report import Report, Signature
from twweb.rendering.pdf.style import BOLD, MUTED, heading, paragraph, printable, table
from twweb.rendering.wording import (
    FINDINGS,
    STATUSES,
    age_text,
    count_text,
    duration_text,
    range_text,
    value_text,
)

_IDENTITY_MM, _NUMBERS_MM, _GAP_MM = 74, 82, 5
_SUMMARY_MM = style.WIDTH_MM - _IDENTITY_MM - _NUMBERS_MM - 2 * _GAP_MM
_ROOM_MM = 46  # above a full sheet of traces on A4
_COMMENT = "Signer's comment"
_MOST_LETTERS = 300  # of a name, whatever a file holds
_FINDING_COLOURS = {
    "within_limits": (style.GOOD, style.GOOD_SOFT),
    "outside_limits": (style.DANGER, style.DANGER_SOFT),
    "needs_review": (style.CAUTION, style.CAUTION_SOFT),
}


def front(report: Report) -> tuple[Flowable, list[Flowable]]:
    """The block, and the signer's comment where that would push the trace off the page."""
    identity = _identity(report)
    if report.result.synthetic:
        text = paragraph("SYNTHETIC: a simulated signal, not a person's ECG.", 8, BOLD)
        identity += [Spacer(0, 3), _box([text], _IDENTITY_MM, style.INK, style.SHADE)]
    numbers = [*_main_numbers(report.result), Spacer(0, 3), _signature(report)]
    summary, overflow = _with_comment([_summary(report), Spacer(0, 4)], report.signature)
    widths_mm = [_IDENTITY_MM, _GAP_MM, _NUMBERS_MM, _GAP_MM, _SUMMARY_MM]
    return table([[identity, "", numbers, "", summary]], widths_mm, splitInRow=1), overflow


def _with_comment(
    column: list[Flowable], signature: Signature | None
) -> tuple[list[Flowable], list[Flowable]]:
    if not signature or not signature.comment:
        return column, []
    whole = [*column, paragraph(_COMMENT, 8.5, BOLD), paragraph(signature.comment, 8.5)]
    if sum(part.wrap(_SUMMARY_MM * mm, _ROOM_MM * mm)[1] for part in whole) <= _ROOM_MM * mm:
        return whole, []
    pointer = paragraph(f"{_COMMENT}: see the page of measurements.", 8.5, BOLD)
    return [*column, pointer], [heading(_COMMENT), paragraph(signature.comment, 8.5)]


def title(report: Report) -> str:
    return report.source.get("patient_name") or report.patient_identifier or "Unidentified patient"


def _identity(report: Report) -> list[Flowable]:
    result, source = report.result, report.source
    born, acquired = source.get("birth_date"), source.get("acquired_at")
    person = [
        age_text(result.age) if result.age is not None else "Age unknown",
        result.sex or "sex unknown",
        born and f"born {date.fromisoformat(born):%d %b %Y}",
    ]
    signal = [
        count_text(len(result.leads), "lead"),
        duration_text(result.duration_s),
        f"{result.fs:g} Hz",
        count_text(result.beat_count, "beat"),
    ]
    facts = {
        "ID": report.patient_identifier or "None",
        "Patient": ", ".join(filter(None, person)),
        "Acquired": f"{datetime.fromisoformat(acquired):%d %b %Y %H:%M}" if acquired else "Unknown",
        "Signal": ", ".join(signal),
        "File": report.file_name,
    }
    rows = [[name, paragraph(printable(text, _MOST_LETTERS))] for name, text in facts.items()]
    return [
        paragraph(printable(title(report), _MOST_LETTERS), 13, BOLD),
        Spacer(0, 3),
        table(rows, [15, _IDENTITY_MM - 15], [("TEXTCOLOR", (0, 0), (0, -1), MUTED)]),
    ]


def _main_numbers(result: Result) -> list[Flowable]:
    names = ["heart_rate", "pr", "qrs", "qt", result.summary.qtc]
    rows, commands = [], []
    for row, name in enumerate(names):
        measurement = result.measurements[name]
        limits = range_text(name, measurement) + "*" * measurement.informal
        status = "" if measurement.status == "normal" else STATUSES[measurement.status]
        rows.append([measurement.label, value_text(name, measurement.value), limits, status])
        commands += status_commands(measurement, (3, row))
    layout = [
        ("FONT", (1, 0), (1, -1), BOLD, 9, 11.25),
        ("FONT", (0, -1), (0, -1), BOLD, 9, 11.25),
        ("FONTSIZE", (2, 0), (3, -1), 7.5),
        ("TOPPADDING", (2, 0), (3, -1), 2.5),
        ("TEXTCOLOR", (2, 0), (2, -1), MUTED),
        ("ALIGN", (1, 0), (1, -1), "RIGHT"),
        ("LEFTPADDING", (2, 0), (2, -1), 8),
        ("LINEBELOW", (0, 0), (-1, -1), 0.3, style.RULE),
    ]
    numbers = table(rows, [26, 16, 20, 20], [*layout, *commands], size=9)
    return [numbers, Spacer(0, 2), paragraph(_basis(result), 7, colour=MUTED)]


def _basis(result: Result) -> str:
    lead = printable(result.lead, 60)
    text = f"Lead {lead} alone." if result.lead_chosen else "All usable leads."
    if result.measurements["qt"].informal:
        text += " *Informal."
    labels = {"qt": "QT", "qtc": "QTc"}
    own = [f"{labels[key]} {result.device[key]:.0f} ms" for key in labels if key in result.device]
    return f"{text} Device: {', '.join(own)}." if own else text


def _summary(report: Report) -> Flowable:
    summary = report.result.summary
    edge, fill = _FINDING_COLOURS[summary.finding]
    headline, strong, ink = FINDINGS[summary.finding], edge, style.INK
    if report.urgent:
        headline, edge, fill, strong, ink = "URGENT", style.DANGER, style.DANGER, white, white
    lines = [
        paragraph(headline, 15 if report.urgent else 12, BOLD, strong),
        Spacer(0, 2),
        *(paragraph(change.text, 8.5, BOLD, ink) for change in report.changes if change.urgent),
        *(paragraph(_under(headline, line), 8.5, colour=ink) for line in summary.lines),
        *(paragraph(change.text, 8, colour=ink) for change in report.changes if not change.urgent),
        *(paragraph(mismatch, 8, BOLD, ink) for mismatch in report.mismatches),
    ]
    return _box(lines, _SUMMARY_MM, edge, fill)


def _under(headline: str, line: Line) -> str:
    """Without saying the headline again."""
    if line.heading.casefold() == headline.casefold():
        return f"{line.text[:1].upper()}{line.text[1:]}."
    return f"{line.heading}: {line.text}."


def _signature(report: Report) -> Flowable:
    marks = "Corrected marks." if report.result.corrected else "Automatic marks."
    signature = report.signature
    if signature is None:
        headline, detail = "Unconfirmed", "Not signed by a clinician."
    else:
        headline = f"Signed by {signature.name}"
        detail = f"{signature.at:%d %b %Y %H:%M %Z}. Version {signature.version}"
        detail += " (amended)." if signature.version > 1 else "."
    lines = [paragraph(headline, 9.5, BOLD), paragraph(f"{detail} {marks}", 7.5)]
    return _box(lines, _NUMBERS_MM, MUTED, white)


def _box(lines: list[Flowable], width_mm: float, edge: Any, fill: Any) -> Flowable:
    cell = (0, 0), (0, 0)
    padding = [(f"{side}PADDING", *cell, 5) for side in ("LEFT", "RIGHT")]
    padding += [(f"{side}PADDING", *cell, 3) for side in ("TOP", "BOTTOM")]
    look = [("BACKGROUND", *cell, fill), ("BOX", *cell, 0.7, edge)]
    return table([[lines]], [width_mm], [*padding, *look])
