"""The columns of a manifest that place an ECG in a study.

Their cells are kept as text and never refuse an upload: the study says what it cannot use.
"""

import re
import unicodedata
from dataclasses import dataclass

MAX_CELL_LENGTH = 200
MISSING = ("NA", "N/A", "n/a", "#N/A", "NaN", "NULL")  # as R, pandas and others write a blank
# Where a manifest has several for one field, the first of these is taken.
HEADINGS = {
    "subject": ("subject", "subjectid", "usubjid", "subjid", "participant", "participantid"),
    "treatment": ("treatment", "treatmentarm", "trt", "arm", "drug"),
    "period": ("period", "aperiod"),
    "visit": ("visit", "visitname", "studyday", "day"),
    "nominal_time": (
        "nominaltime",
        "nominaltimepoint",
        "timepoint",
        "tpt",
        "time",
        "hours",
        "hour",
    ),
}
# Beside a date, or with no subject or treatment, these are more likely a clock and a calendar.
_LOOSE = ("day", "time", "hours", "hour")
_UNIT_AT_END = re.compile(r"[\s_]+(h|hrs?|hours?|mins?|minutes?|d|days?)$")
_NUMBER = re.compile(r"[-−+]?\d*[.,]?\d+")


@dataclass(frozen=True)
class Column:
    field: str
    index: int
    before: str = ""  # what its heading adds to a bare number
    after: str = ""


def find(header: list[str]) -> list[Column]:
    parts = [_name_and_unit(heading) for heading in header]
    names = [name for name, _ in parts]
    if "date" in names or {*HEADINGS["subject"], *HEADINGS["treatment"]}.isdisjoint(names):
        names = ["" if name in _LOOSE else name for name in names]
    columns = []
    for field, headings in HEADINGS.items():
        if name := next((heading for heading in headings if heading in names), None):
            index = names.index(name)
            unit = parts[index][1] if field == "nominal_time" else ""
            columns.append(Column(field, index, "Day" if name.endswith("day") else "", unit))
    return columns


def read(columns: list[Column], cells: list[str]) -> dict[str, str]:
    values = {}
    for column in columns:
        cell = cells[column.index] if column.index < len(cells) else ""
        if cell in MISSING:
            continue
        if _NUMBER.fullmatch(number := _as_typed(cell)):
            cell = f"{column.before} {number} {column.after}"
        printable = "".join(letter if letter.isprintable() else " " for letter in cell)
        if text := " ".join(unicodedata.normalize("NFC", printable).split()):
            values[column.field] = text[:MAX_CELL_LENGTH]
    return values


def _as_typed(number: str) -> str:
    """A spreadsheet may save 1 as "1.0", and -2 as "(2)" or "2-"."""
    number = re.sub(r"^\((.+)\)$|^(.+)-$", r"-\1\2", unicodedata.normalize("NFKC", number))
    return re.sub(r"(?<=\d)\.00?$", "", number)


def _name_and_unit(heading: str) -> tuple[str, str]:
    """ "Nominal time (min)" and "nominal_time_min" both give "nominaltime" and "min"."""
    name, _, unit = (
        unicodedata.normalize("NFKC", heading).casefold().replace("[", "(").partition("(")
    )
    if (match := _UNIT_AT_END.search(name)) and "time" in name:
        name, unit = name[: match.start()], match[1]
    return re.sub(r"[\W_]", "", name), unit.strip(")] ")
