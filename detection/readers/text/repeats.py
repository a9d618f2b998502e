"""Text files of several blocks, each under a header of its own."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from detection.errors import InputError
from detection.readers.text.dialect import Dialect, is_comment
from detection.readers.text.numbers import is_clock, is_value, parse_clocks, parse_numbers

_MAX_BLOCKS = 1000
_CONTEXT_ROWS = 6


class RepeatedHeaderError(Exception):
    """The file has to be read again, block by block."""


def header_start(header: Sequence[str]) -> str | None:
    """How the header starts, up to anything that may differ from block to block."""
    first = next((line for line in header if re.search(r"[^\W\d]", line)), "")
    start = re.split(r"\d", first)[0].rstrip(" -+.")
    return start if len(re.findall(r"[^\W\d]", start)) > 1 or start == first != "" else None


def watching_for(start: str | None, texts: Iterable[str]) -> Iterator[str]:
    for text in texts:
        if start and (text.startswith(start) or f"\n{start}" in text):
            raise RepeatedHeaderError
        yield text


def split_blocks(text: str, start: str, first_row: int, dialect: Dialect) -> list[list[str]]:
    """The lines of each. A header in the midst of times that run on is only a page's heading."""
    lines = text.split("\n")
    blocks, in_header = [lines[:first_row]], False
    for line in lines[first_row:]:
        if line.startswith(start) and not in_header:
            blocks.append([])
            in_header = True
        in_header = in_header and not _is_row(line, dialect)
        blocks[-1].append(line)
    joined = blocks[:1]
    for block in blocks[1:]:
        rows = next((n for n, line in enumerate(block) if _is_row(line, dialect)), None)
        if rows is not None and _runs_on(joined[-1], block[rows], dialect):
            joined[-1] += ["#"] * rows + block[rows:]
        elif rows is not None:
            joined.append(block)
    if len(joined) > _MAX_BLOCKS:
        raise InputError(
            f"The file has {len(joined):,} blocks, and the limit is {_MAX_BLOCKS:,}. Export "
            "fewer at a time."
        )
    return joined


def _is_row(line: str, dialect: Dialect) -> bool:
    cells = dialect.split(line)
    return bool(cells) and not is_comment(line) and is_value(cells[0])


def _runs_on(before: list[str], after: str, dialect: Dialect) -> bool:
    rows = [line for line in before[-4 * _CONTEXT_ROWS :] if _is_row(line, dialect)]
    table = [dialect.split(line) for line in (*rows[-_CONTEXT_ROWS:], after)]
    cells = [row[0] for row in table]
    times = parse_clocks(cells) if is_clock(cells[0]) else parse_numbers(cells, dialect.decimal)
    steps = [later - earlier for earlier, later in pairwise(times)]
    is_even = len(steps) > 2 and 0 < min(steps) <= max(steps) < 1.5 * min(steps)
    return is_even and len({len(row) for row in table}) == 1 and len(table[0]) > 1
