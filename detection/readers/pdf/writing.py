"""Gather an upright page's letters into phrases and lines."""

import re
import unicodedata
from dataclasses import dataclass, replace

import numpy as np

from detection.arrays import FloatArray
from detection.readers.pdf.drawing import Letters

_SPACE, _NEW_PHRASE, _SAME_LINE = 0.17, 0.9, 0.35  # in heights of a letter
_PATTERN = re.compile(r"(\S)\1{19,}")  # some makers print their grid as a letter of a special font
_DASHES = str.maketrans(dict.fromkeys("‐‑‒–—−\xad\x02", "-"))
_MAX_LINE = 400


@dataclass(frozen=True)
class Phrase:
    text: str
    left: float
    right: float
    base: float
    height: float

    @property
    def middle(self) -> float:
        return self.base + 0.3 * self.height


@dataclass(frozen=True)
class Writing:
    lines: list[list[Phrase]]  # from the top, each from the left
    pattern_x: FloatArray  # of the letters that form a grid

    @property
    def phrases(self) -> list[Phrase]:
        return [phrase for line in self.lines for phrase in line]

    @property
    def text(self) -> str:
        """With a tab between phrases."""
        return "\n".join("\t".join(p.text for p in line)[:_MAX_LINE] for line in self.lines)


def read_writing(letters: Letters) -> Writing:
    upright = letters.quarter_turns == 0
    in_pattern = np.zeros(len(upright), bool)
    for match in _PATTERN.finditer(letters.text):
        in_pattern[match.start() : match.end()] = True
    sizes = np.ptp(letters.corners, axis=1)
    phrases: list[Phrase] = []
    spaced = False
    for index in np.flatnonzero(upright & ~in_pattern).tolist():
        letter, (left, base) = letters.text[index], letters.origins[index].tolist()
        if letter.isspace():
            spaced = True
            continue
        right, height = float(letters.corners[index, :, 0].max()), max(float(sizes[index, 1]), 1)
        _add(phrases, Phrase(letter, left, right, base, height), spaced)
        spaced = False
    return Writing(_lines(phrases), letters.origins[in_pattern, 0])


def _add(phrases: list[Phrase], new: Phrase, spaced: bool = False) -> None:
    """To the last phrase, if it runs on from there."""
    if phrases and len((last := phrases[-1]).text) < _MAX_LINE:
        height = max(last.height, new.height)
        gap = (new.left - last.right) / height
        if -0.6 < gap < _NEW_PHRASE and abs(new.base - last.base) < _SAME_LINE * height:
            text = last.text + " " * (spaced or gap > _SPACE) + new.text
            phrases[-1] = Phrase(text, last.left, new.right, last.base, height)
            return
    phrases.append(new)


def _lines(phrases: list[Phrase]) -> list[list[Phrase]]:
    rows: list[list[Phrase]] = []
    for phrase in sorted(phrases, key=lambda phrase: -phrase.base):
        first = rows[-1][0] if rows else None
        if not first or first.base - phrase.base > _SAME_LINE * max(first.height, phrase.height):
            rows.append([])
        rows[-1].append(phrase)
    lines = []
    for row in rows:
        line: list[Phrase] = []
        for phrase in sorted(row, key=lambda phrase: phrase.left):
            _add(line, phrase)
        lines.append([replace(phrase, text=_plain(phrase.text)) for phrase in line])
    return lines


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).translate(_DASHES)
    return "".join(letter if letter.isprintable() else "?" for letter in text)
