"""The top of the first page: who, the main numbers, the summary and the signature."""

from datetime import date, datetime
from typing import Any

from reportlab.lib.colors import white
from reportlab.lib.units import mm
from reportlab.platypus import Flowable, Spacer

from detection import Result
from detection.judging.priority import HEADINGS, RED
from twweb.rendering.findings import AXES, reasons, verdict_text
from twweb.rendering.pdf import style
from twweb.rendering.pdf.measurements import status_commands
from twweb.rendering.pdf.report import Report, Signature
from twweb.rendering.pdf.style import BOLD, MUTED, heading, paragraph, printable, table
from twweb.rendering.wording import (
    age_text,
    bounds_text,
    count_text,
    device_text,
    duration_text,
    number_text,
    range_text,
    value_text,
)

_IDENTITY_MM, _NUMBERS_MM, _GAP_MM = 70, 88, 4
_SUMMARY_MM = style.WIDTH_MM - _IDENTITY_MM - _NUMBERS_MM - 2 * _GAP_MM
_ROOM_MM = 47  # above a full sheet of traces on A4
_COMMENT = "Signer's comment"
_MOST_LETTERS = 300  # of a name, whatever a file holds
_SUMMARY_SIZES_PT = (8.5, 7.5, 6.5)  # the largest that leaves the trace on the first page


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
    if _fits(whole, _ROOM_MM):
        return whole, []
    pointer = paragraph(f"{_COMMENT}: see the page of measurements.", 8.5, BOLD)
    return [*column, pointer], [heading(_COMMENT), paragraph(signature.comment, 8.5)]


def _fits(column: list[Flowable], room_mm: float) -> bool:
    return bool(
        sum(part.wrap(_SUMMARY_MM * mm, room_mm * mm)[1] for part in column) <= room_mm * mm
    )


def title(report: Report) -> str:
    return report.source.get("patient_name") or report.patient_identifier or "Unidentified patient"


def _identity(report: Report) -> list[Flowable]:
    result, source = report.result, report.source
    born, acquired = source.get("birth_date"), source.get("acquired_at")
    in_file = acquired and f"{datetime.fromisoformat(acquired):%d %b %Y, %H:%M}"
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
        "Acquired": report.acquired or in_file or "Unknown",
        "Signal": ", ".join(signal),
        "File": report.file_name,
    }
    rows = [[name, paragraph(printable(text, _MOST_LETTERS))] for name, text in facts.items()]
    return [
        paragraph(printable(title(report), _MOST_LETTERS), 13, BOLD),
        Spacer(0, 3),
        table(rows, [15, _IDENTITY_MM - 15], [("TEXTCOLOR", (0, 0), (0, -1), MUTED)]),
        paragraph(device_text(result), 7.5, colour=MUTED),
    ]


def _main_numbers(result: Result) -> list[Flowable]:
    names = ["heart_rate", "pr", "qrs", "qt", result.summary.qtc]
    rows, commands = [], []
    for row, name in enumerate(names):
        measurement = result.measurements[name]
        bounds = f"[{bounds_text(name, measurement)}]" if measurement.bounds else ""
        limits = range_text(name, measurement) + "*" * measurement.informal
        status = "" if measurement.status == "normal" else verdict_text(result, name)
        value = value_text(name, measurement.value)
        rows.append([measurement.label, value, bounds, limits, status])
        commands += status_commands(result, name, (4, row))
    layout = [
        ("FONT", (1, 0), (1, -1), BOLD, 9, 11.25),
        ("FONT", (0, -1), (0, -1), BOLD, 9, 11.25),
        ("FONTSIZE", (2, 0), (4, -1), 7.5),
        ("TOPPADDING", (2, 0), (4, -1), 2),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 0),
        ("TEXTCOLOR", (3, 0), (3, -1), MUTED),
        ("ALIGN", (1, 0), (1, -1), "RIGHT"),
        ("LEFTPADDING", (2, 0), (2, -1), 3),
        ("LINEBELOW", (0, 0), (-1, -1), 0.3, style.RULE),
    ]
    numbers = table(rows, [24, 14, 16, 14, 20], [*layout, *commands], size=9)
    basis = paragraph(_basis(result), 6.5, colour=MUTED)
    return [numbers, Spacer(0, 2), paragraph(_further_numbers(result), 7.5), basis]


def _further_numbers(result: Result) -> str:
    parts, measurements = [], result.measurements
    if (adjusted_ms := measurements["qtc_adjusted"].value) is not None:
        parts.append(f"Adjusted QTc {value_text('qtc_adjusted', adjusted_ms)}.")
    axes = {name: measurements[name].value for name in AXES if name in measurements}
    if any(value is not None for value in axes.values()):
        parts.append(f"P/QRS/T axes {' / '.join(number_text(*axis) for axis in axes.items())}°.")
    return " ".join(parts)


def _basis(result: Result) -> str:
    lead = printable(result.lead, 60)
    text = f"Lead {lead} alone." if result.lead_chosen else "All usable leads."
    if result.qtc.bounds:
        text += " [Bounds, nine times in ten.]"
    return f"{text} Grey: the range{', *informal' * result.measurements['qt'].informal}."


def _summary(report: Report) -> Flowable:
    for size_pt in _SUMMARY_SIZES_PT:
        box = _summary_box(report, size_pt)
        if _fits([box], _ROOM_MM - 5):  # a line is kept for the signer's comment
            break
    return box


def _summary_box(report: Report, size_pt: float) -> Flowable:
    summary = report.result.summary
    edge, fill = style.PRIORITY_COLOURS[summary.priority]
    strong, ink = (white, white) if summary.priority == "urgent" else (edge, style.INK)
    headline = HEADINGS[summary.priority]
    lines = [
        paragraph(headline.upper() if summary.priority in RED else headline, 13, BOLD, strong),
        Spacer(0, 1),
        *(
            paragraph(f"{line.heading}: {line.text}.", size_pt - 0.5, colour=ink)
            if line.heading
            else paragraph(f"{line.text}.", size_pt, colour=ink)
            for line in reasons(summary)
        ),
        *(paragraph(_sentence(change), size_pt - 0.5, colour=ink) for change in report.changes),
        *(paragraph(mismatch, size_pt - 0.5, BOLD, ink) for mismatch in report.mismatches),
    ]
    return _box(lines, _SUMMARY_MM, edge, fill)


def _sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:]}."


def _signature(report: Report) -> Flowable:
    result, signature = report.result, report.signature
    marks = "Corrected marks." if result.corrected else "Automatic marks."
    if result.t_end_confirmed_by:
        marks += f" T end confirmed by {printable(result.t_end_confirmed_by, _MOST_LETTERS)}."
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
