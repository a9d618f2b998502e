"""Runs the delineator on the leads of a piece.

It takes most of the time. So in hours of many leads it marks every beat in a few guide leads, and
a sample of the beats in the others, whose marks then follow the guide's at their own distance.
"""

import numpy as np

from detection.arrays import BoolArray
from detection.beats import MARKS, Beats
from detection.methods import delineate
from detection.notice import Notice
from detection.recording import Recording
from detection.surveying.pieces import Piece
from detection.surveying.statistics import median

BORROWED = Notice(
    "marks_follow_guides",
    "In so long a recording, every beat is marked in the three clearest leads and in a chosen one. "
    "The marks of the other leads follow those, at distances measured in each lead every five "
    "minutes. Rhythm and ST level come from every beat of every lead.",
)
_LONG_S = 1800.0
_GUIDES = 3
_SAMPLE_S = 12.0
_SAME_BEAT_S = 0.1
_FEWEST_PAIRS = 5
_MOST_UNMATCHED = 0.01  # of the beats, between guides
_LONGEST_GAP_S = 2.5


def borrows_marks(recording: Recording) -> bool:
    return recording.duration_s > _LONG_S and len(recording.leads) > 2 * _GUIDES


def mark_leads(
    piece: Piece, method: str, voters: BoolArray, chosen: int | None, borrow: bool
) -> tuple[list[Beats], BoolArray]:
    """Each lead's beats, and whether they are its own. In any doubt, they all are."""
    rows = range(len(piece.raw))

    def mark(row: int, count: int | None = None) -> Beats:
        beats = delineate(piece.raw[row][:count], piece.fs, method)
        return beats.whole_heart or beats

    found: dict[int, Beats] = {}
    borrowed: dict[int, Beats | None] = {}
    if borrow:
        samples = [mark(row, round(_SAMPLE_S * piece.fs)) for row in rows]
        merit = voters * np.nan_to_num([median(sample.t_end_confidence) for sample in samples])
        guides = np.argsort(-merit)[:_GUIDES].tolist()
        found = {row: mark(row) for row in {*guides, guides[0] if chosen is None else chosen}}
        if merit[guides].all() and _agree([found[row] for row in guides], piece):
            borrowed = {row: _following(found[guides[0]], samples[row], piece.fs) for row in rows}
    own = np.array([row in found or borrowed.get(row) is None for row in rows])
    return [found.get(row) or borrowed.get(row) or mark(row) for row in rows], own


def _agree(guides: list[Beats], piece: Piece) -> bool:
    """Whether they follow the same beats throughout."""
    first = guides[0].r_peak
    gaps = np.diff(first, prepend=0, append=len(piece.raw[0]))
    if len(first) < _FEWEST_PAIRS or gaps.max() > _LONGEST_GAP_S * piece.fs:
        return False
    unmatched = [
        len(first) + len(other) - 2 * len(_pairs(guides[0], other, piece.fs)[0])
        for other in guides[1:]
    ]
    return max(unmatched) <= _MOST_UNMATCHED * len(first)


def _pairs(guide: Beats, other: Beats, fs: float) -> tuple[list[int], list[int]]:
    """The places, in each, of the beats that both show."""
    nearest = np.searchsorted((guide.r_peak[1:] + guide.r_peak[:-1]) / 2, other.r_peak)
    same = np.abs(guide.r_peak[nearest] - other.r_peak) <= _SAME_BEAT_S * fs
    return nearest[same].tolist(), np.flatnonzero(same).tolist()


def _following(guide: Beats, sample: Beats, fs: float) -> Beats | None:
    in_guide, in_sample = _pairs(guide, sample, fs)
    if len(in_guide) < max(_FEWEST_PAIRS, len(sample) - 1):
        return None
    marks = {}
    for mark in MARKS:
        distances = getattr(sample, mark)[in_sample] - getattr(guide, mark)[in_guide]
        seen = np.isfinite(distances).mean() >= 0.5
        marks[mark] = getattr(guide, mark) + (median(distances) if seen else np.nan)
    confidence = np.full(len(guide), median(sample.t_end_confidence))
    return Beats(**marks, t_end_confidence=confidence)
