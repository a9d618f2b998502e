"""How a text file separates its cells."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from detection.readers.text.numbers import find_decimal_mark, is_value

WHITESPACE = " "
SPACED_COMMA = ", "  # between numbers that have decimal commas
SEPARATORS = ("\t", ";", "|", ",", WHITESPACE)

_COMMENT = re.compile(r"\s*(?:#(?![A-Z/0]+[!?]|N/?[AV]\b)|%|//)")  # #N/A is a spreadsheet's cell
_PADDING = " \t'\"\xa0\u202f\u200b\ufeff\x1a\0"
_SAMPLE_LINES = 24
_SAMPLE_CHARACTERS = 2000  # of a line
_DIGIT = re.compile(r"\d")
_SPACED_COMMAS = re.compile(r"(?=.*\d,\d)(?=.*\d, ).*")  # "0, -41,27, 0,00"
_WHOLE_AND_PART = re.compile(r"([-−]?\d{1,9})(?:,(\d{1,20})(?:[eE][-+]?\d+)?)?")


@dataclass(frozen=True)
class Dialect:
    separator: str
    decimal: str = "."

    def split(self, line: str) -> list[str]:
        """The cells of a line, without their quotes and the empty ones at its end."""
        if self.separator == WHITESPACE:
            cells = line.split()
        elif self.separator == SPACED_COMMA:
            cells = line.split(SPACED_COMMA)
        elif '"' in line and len(line) < csv.field_size_limit():
            cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        else:
            cells = line.split(self.separator)
        cells = [_unquote(cell) for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        return cells


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def sample_lines(lines: Sequence[str]) -> list[str]:
    """Lines spread over the part that follows any title, all likely to be rows of samples."""
    spread = lines[:: len(lines) // (8 * _SAMPLE_LINES) | 1]  # odd, for double spacing
    filled = [line for line in spread if _DIGIT.search(line) and not is_comment(line)]
    latter = filled[len(filled) // 2 :]
    return latter[:: len(latter) // _SAMPLE_LINES + 1]


def find_dialect(lines: Sequence[str], sample: Sequence[str]) -> Dialect:
    sample = [line[:_SAMPLE_CHARACTERS] for line in sample]
    present = [mark for mark in SEPARATORS if any(mark in line for line in sample)]
    separator = max([";", *present], key=lambda separator: _fit(Dialect(separator), sample))
    if sum(bool(_SPACED_COMMAS.match(line)) for line in sample) > len(sample) / 2:
        separator = SPACED_COMMA if separator in (",", WHITESPACE) else separator
    pairs = sum(bool(_WHOLE_AND_PART.fullmatch(line.strip())) for line in sample)
    if separator == "," and pairs > len(sample) / 2 and _has_decimal_commas(lines):
        separator = ";"
    # Among whole numbers, the few cells with a mark may be anywhere.
    suspect = re.compile(r'\d\.\d|"\W?\d+,\d' if separator == "," else r"\d[.,]\d")
    marked = islice(filter(suspect.search, reversed(lines)), _SAMPLE_LINES)
    rows = map(Dialect(separator).split, [*sample, *(line[:_SAMPLE_CHARACTERS] for line in marked)])
    cells = [cell for row in rows if sum(map(is_value, row)) >= len(row) / 2 for cell in row]
    return Dialect(separator, find_decimal_mark(cells))


def _unquote(cell: str) -> str:
    """Square brackets go only from numbers and times: around a unit they mean something."""
    cell = cell.strip(_PADDING)
    bare = cell.strip("[]")
    return bare if bare[-1:].isdigit() else cell


def _fit(dialect: Dialect, sample: Sequence[str]) -> tuple[float, int]:
    """The share of the digits that land in cells with a value, then whether it splits at all."""
    cells = [cell for line in sample for cell in dialect.split(line)]
    digits, in_values = (len(_DIGIT.findall("".join(c))) for c in (cells, filter(is_value, cells)))
    # Commas split "1,5" into two numbers too, so they win only where nothing else splits.
    splits = len(cells) > len(sample)
    return round(in_values / max(digits, 1), 2), splits * (1 if dialect.separator == "," else 2)


def _has_decimal_commas(lines: Sequence[str]) -> bool:
    """Whether lines such as `-66,502` hold one number each, not two."""
    rows = [line.strip() for line in lines[-2000:] if re.match(r"\s*[-−]?\d", line)]
    matches = [match for match in map(_WHOLE_AND_PART.fullmatch, rows) if match]
    pairs = [(match[1].replace("−", "-"), match[2]) for match in matches if match[2]]
    if len(pairs) < 2 or len(matches) < 0.99 * len(rows):
        return False
    if any(whole == "-0" or (len(part) > 1 and part[0] == "0") for whole, part in pairs):
        return True
    wholes, parts = np.array(pairs, float).T
    if np.all(np.diff(wholes) >= 0) and np.ptp(wholes) > 4:  # a time or an index
        return False
    if any(re.fullmatch(r"[^,\d]+,(?:[µμ]V|мкВ)\s*", line) for line in lines[:20]):  # "Einheit,µV"
        return True
    # A second lead moves smoothly and beside a first one; decimals jump, or do all the moving.
    jumpy = np.abs(np.diff(parts)).mean() > 0.8 * parts.std() > 0.8
    are_tenths = parts.max() <= 9 and len(set(parts)) > 4
    return bool(jumpy or are_tenths or np.ptp(wholes) <= 4 < np.ptp(parts))
