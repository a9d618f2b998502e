"""The tables: every measurement against its range, the warnings, and each lead's values."""

from reportlab.platypus import Flowable, Spacer

from detection import Result
from detection.measuring.catalog import CATALOG
from detection.result import LeadResult, Measurement
from twweb.rendering.findings import alarm_of, verdict_text
from twweb.rendering.pdf import style
from twweb.rendering.pdf.style import BOLD, MUTED, Command, heading, paragraph, printable, table
from twweb.rendering.wording import (
    BOUNDS_MEANING,
    WHAT_IS_CORRECTED,
    bounds_text,
    number_text,
    range_text,
    value_text,
)

COLUMN_MM = 126
_BY_LEAD = {"qrs": "QRS ms", "qt": "QT ms", "st_level": "ST mV", "t_amplitude": "T mV"}


def status_commands(result: Result, name: str, cell: tuple[int, int]) -> list[Command]:
    """Only what can decide the summary stands out, and in red only if its check raised an alarm."""
    measurement, alarm = result.measurements[name], alarm_of(result, name)
    if alarm or (measurement.status in ("low", "high") and not measurement.informal):
        colour = style.DANGER if alarm else style.INK
        return [("TEXTCOLOR", cell, cell, colour), ("FONTNAME", cell, cell, BOLD)]
    return [("TEXTCOLOR", cell, cell, MUTED)]


def measurement_table(result: Result) -> list[Flowable]:
    rows = [["", "Value", "Bounds", "Spread", "Beats", "Range", "Verdict", "Notes"]]
    commands: list[Command] = [("ALIGN", (1, 0), (4, -1), "RIGHT")]
    commands += [(f"{side}PADDING", (0, 0), (-1, -1), 0.5) for side in ("TOP", "BOTTOM")]
    commands += [("LEFTPADDING", (5, 0), (5, -1), 6), ("TEXTCOLOR", (3, 1), (4, -1), MUTED)]
    notes, group = _notes(result), ""
    for name in _listed(result):
        row = len(rows)
        rows.append(_measurement_row(result, name, notes))
        commands += status_commands(result, name, (6, row))
        if name == result.summary.qtc:
            commands.append(("FONTNAME", (0, row), (1, row), BOLD))
        if group != (group := CATALOG[name].group):
            commands.append(("LINEABOVE", (0, row), (-1, row), 0.6, MUTED))
    return [
        heading("Measurements"),
        style.ruled_table(rows, [32, 14, 12, 10, 10, 19, 20, 9], commands),
        Spacer(0, 3),
        paragraph(_key(result), 6.5, colour=MUTED),
    ]


def _listed(result: Result) -> dict[str, Measurement]:
    """The adjusted QTc exists only for a wide or paced QRS."""
    measurements = result.measurements.items()
    return {n: m for n, m in measurements if n != "qtc_adjusted" or m.value is not None}


def _measurement_row(result: Result, name: str, notes: dict[str, list[str]]) -> list[str]:
    measurement = result.measurements[name]
    unranged = measurement.status == "no_verdict" and not _has_range(measurement)
    return [
        measurement.label,
        value_text(name, measurement.value),
        bounds_text(name, measurement),
        "" if measurement.spread is None else f"± {number_text(name, measurement.spread)}",
        f"{measurement.beats:,}" if measurement.beats else "",
        range_text(name, measurement) + "*" * measurement.informal,
        "" if unranged and not alarm_of(result, name) else verdict_text(result, name),
        ",".join(str(number) for number, names in enumerate(notes.values(), 1) if name in names),
    ]


def _has_range(measurement: Measurement) -> bool:
    return measurement.low is not None or measurement.high is not None


def _notes(result: Result) -> dict[str, list[str]]:
    """Each warning, then each reason for a missing value or verdict, with what it is about."""
    notes = {warning.message: list(warning.affects) for warning in result.warnings}
    for name, measurement in _listed(result).items():
        if measurement.reason and (measurement.value is None or _has_range(measurement)):
            notes.setdefault(measurement.reason, []).append(name)
    return notes


def _key(result: Result) -> str:
    sources = dict.fromkeys(m.source for m in result.measurements.values() if m.source)
    return (
        "The automatic QT ends where the T wave returns to the baseline. "
        f"{BOUNDS_MEANING if result.qtc.bounds else ''} Amplitudes are those of lead "
        f"{printable(result.lead, 60)}. Spread: robust standard deviation over the beats. "
        f"* Informal range, which never decides the summary. Ranges: {'; '.join(sources)}."
    )


def note_list(result: Result) -> list[Flowable]:
    notes = enumerate(_notes(result), 1)
    rows = [[f"{number}", paragraph(note, 7)] for number, note in notes]
    if not rows:
        return []
    numbers = [("FONTNAME", (0, 0), (0, -1), BOLD)]
    listing = table(rows, [5, COLUMN_MM - 5], numbers, size=7, splitInRow=1)
    return [heading("Warnings and notes"), listing]


def lead_table(result: Result) -> list[Flowable]:
    names = [*_BY_LEAD]
    names.insert(2, result.summary.qtc)
    labels = (_BY_LEAD.get(name, "QTc ms") for name in names)
    rows = [["Lead", *labels, "T shape", "Quality"]]
    rows += [_lead_row(lead, values, names) for lead, values in result.by_lead.items()]
    commands = [("ALIGN", (1, 0), (5, -1), "RIGHT"), ("LEFTPADDING", (6, 0), (6, -1), 12)]
    commands += [(f"{side}PADDING", (0, 0), (-1, -1), 0.5) for side in ("TOP", "BOTTOM")]
    listing = style.ruled_table(rows, [22, 12, 12, 12, 12, 12, 22, 22], commands)
    note = [paragraph(WHAT_IS_CORRECTED, 6.5, colour=MUTED)] if result.corrected else []
    return [heading("By lead"), listing, *note]


def _lead_row(lead: str, values: LeadResult, names: list[str]) -> list[str]:
    return [
        printable(lead, 15),
        *(number_text(name, values.values[name]) for name in names),
        (values.t_shape or "").capitalize(),
        f"{values.quality:.0%}" if values.usable else "Left out",
    ]
