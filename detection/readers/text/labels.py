"""The names and units of a text file's columns."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from detection.readers.channels import kind_by_label
from detection.readers.text.dialect import SEPARATORS, WHITESPACE, Dialect, is_comment
from detection.readers.timing import is_time_name
from detection.readers.units import is_placeholder, is_unit, seconds_per, voltage_unit

_UNIT_IN_BRACKETS = re.compile(r"(.*?)[\s_]*[(\[]\s*(?:in )?([^()\[\]]*)[)\]]")
_UNIT_AT_END = re.compile(r"(.+?)(?:\s+in\s+|[\s_/,.-]+)([^\W_]+)")
_INTERVAL_OR_CLOCK = re.compile(r"[(\[]?(?:[\d.,]+ ?\w?s\w*|h*:?m+:s+.*)", re.IGNORECASE)
_SETTING = re.compile(r"(?!unnamed).*[:=].*|sampl\w*.?(?:rate|freq).*|fs|units?", re.IGNORECASE)
# One space may be inside a name: "Lead II", "Elapsed time", "ECG (mV)".
_SPACED_NAME = re.compile(r""""[^"]*"|(?:lead |elapsed )?\S+(?: [(\[#]\S*)?""", re.IGNORECASE)
_UNITS_TITLE = re.compile(r"(?:units?|einheit(?:en)?)\W*", re.IGNORECASE)
_MAX_HEADER_LINES = 6  # how far above the samples the names may stand
_MAX_LABEL = 200
_MAX_LINE = 10_000


@dataclass(frozen=True)
class Label:
    name: str = ""
    unit: str | None = None

    @property
    def is_known(self) -> bool:
        return bool(kind_by_label(self.name, self.unit) or is_time_name(self.name))


def parse_label(text: str) -> Label:
    """Split `II (mV)`, `ecg_uV` or `time/s` into a name and a unit."""
    text = unicodedata.normalize("NFKC", text[:_MAX_LABEL]).strip()
    if (match := _UNIT_IN_BRACKETS.fullmatch(text)) and is_unit(match[2]):
        return Label(match[1], match[2])
    # Without brackets, V is a chest lead, as in "ECG V".
    if (match := _UNIT_AT_END.fullmatch(text)) and match[2].upper() != "V":
        is_time = is_time_name(match[1]) and seconds_per(match[2])
        if is_time or voltage_unit(match[2]) or match[2].lower() == "mmhg":
            return Label(match[1], match[2])
    if voltage_unit(text) and text.upper() != "V":
        return Label("", text)
    return Label(text)


def find_labels(
    lines: Sequence[str], dialect: Dialect, width: int, has_index: bool
) -> tuple[list[Label], list[str]]:
    """A label for each column, and the lines above the samples that are not names or units."""
    filled = [index for index, line in enumerate(lines) if re.search(r"\w", line)]
    rows = {i: _cells(lines[i], dialect, width, has_index) for i in filled[-_MAX_HEADER_LINES:]}
    nearest_first = [index for index in reversed(rows) if rows[index]]
    unit_row = next((index for index in nearest_first if _is_unit_row(rows[index])), None)
    possible = [i for i in nearest_first if i != unit_row and not _is_setting(rows[i])]
    # Names that mean nothing to us count only right above the samples, and not in a comment.
    last = [index for index in filled if index != unit_row][-1:]
    name_row = next(
        (index for index in possible if _known_share(rows[index]) >= 0.5),
        next((i for i in last if i in possible and _are_plain_names(rows[i], lines[i])), None),
    )
    names = [""] * width if name_row is None else rows[name_row]
    units = [] if unit_row is None else rows[unit_row]
    if len(units) > width and _UNITS_TITLE.fullmatch(units[0]):
        units = units[1:]
    units = units[: max(len(names), width)]
    labels = [
        Label(label.name, _unit(unit.strip("()[]"), label))
        for name, unit in zip_longest(names, units, fillvalue="")
        for label in [parse_label(name)]
    ]
    return labels, [line for index, line in enumerate(lines) if index not in (name_row, unit_row)]


def _unit(in_row: str, label: Label) -> str | None:
    """A dash in the row of units does not cancel the unit in the name."""
    return label.unit if not in_row or (label.unit and is_placeholder(in_row)) else in_row


def _cells(line: str, dialect: Dialect, width: int, has_index: bool) -> list[str]:
    """A line's cells, if it can be split into one for each column."""
    text = (line.lstrip("#%/ ") if is_comment(line) else line)[:_MAX_LINE]
    if width == 1:
        cells = [cell for cell in re.split(r"[,;\t]", text.replace('"', "")) if cell.strip()]
        return [cells[0].strip(" '")] if len(cells) == 1 and len(cells[0].split()) <= 3 else []
    own = dialect.split(text)
    is_delimited = dialect.separator != WHITESPACE
    if len(own) == width or (is_delimited and len(own) > width):  # the last columns may be empty
        return own
    if is_delimited and len(own) > width / 2 and text.count(dialect.separator) >= width - 1:
        return own + [""] * (width - len(own))
    splits = [Dialect(separator).split(text) for separator in SEPARATORS[:-1]]
    if not is_delimited:
        splits += [re.split(r"\s{2,}|\t", text.strip()), _SPACED_NAME.findall(text)]
    if fitting := next((cells for cells in splits if len(cells) == width), None):
        return [cell.strip("'\"") for cell in fitting]
    is_r_style = has_index and len(own) == width - 1 and _known_share(own) == 1
    return ["", *own] if is_r_style else []  # R names no column for its row numbers


def _is_unit_row(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell and not _UNITS_TITLE.fullmatch(cell)]
    units = [cell for cell in filled if is_unit(cell) or _INTERVAL_OR_CLOCK.fullmatch(cell)]
    return len(units) > len(filled) / 2


def _is_setting(cells: Sequence[str]) -> bool:
    """Such as `Rate: 500` or `Sample rate,500`."""
    return len(cells) <= 2 and bool(_SETTING.fullmatch(cells[0]))


def _known_share(cells: Sequence[str]) -> float:
    return sum(parse_label(cell).is_known for cell in cells) / len(cells)


def _are_plain_names(cells: Sequence[str], line: str) -> bool:
    if is_comment(line):
        return _known_share(cells) > 0
    if len(cells) == 1:  # or else a title
        label = parse_label(cells[0])
        return bool(label.unit or re.fullmatch(r"\w+", label.name))
    return True
