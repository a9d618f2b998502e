"""Give each trace its time. What is not shown to belong together is kept apart by a gap."""

from bisect import bisect
from dataclasses import dataclass, field
from itertools import groupby, pairwise

import numpy as np

from detection.arrays import FloatArray
from detection.leads import derive_limb_lead
from detection.notice import Notice
from detection.readers.blocks import GAP_S, blocks_joined, timing_unknown
from detection.readers.likeness import explained, misfit, same_beats
from detection.readers.pdf.naming import columns_of
from detection.readers.pdf.strips import Strip, stack

_IN_STEP = 0.4  # of a rhythm strip's slopes that columns of its time explain
_BETTER = 0.03
_SAME, _COPY = 0.08, 0.002  # misfits of a lead that is drawn twice, and of a page that is
_ONE_BEAT_S = 1.6
_MARGIN_MM = 8.0
_MAX_JUMP_MM = 8.0  # between the end of a row and the start of the next, at the same level
_CLOCK_SLACK_S = 1.5
_BAND = 3  # rows
_IN_ONE_BAND = 0.9  # of a lead's slopes that the rows above it explain

MEDIAN_BEATS_ONLY = Notice(
    "median_beats_only",
    "The PDF shows one averaged beat of each lead and no rhythm strip, so it gives no rate, QTc "
    "or rhythm. Export the ECG with a rhythm strip.",
)
_MEDIAN_BEATS_APART = Notice(
    "median_beats_added",
    "The page's averaged beats were put after its rhythm strip, with a gap between, and count as "
    "one beat.",
)

Frame = list[Strip]  # whose times are known among themselves


@dataclass
class _Timeline:
    fs: float
    frames: list[Frame] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)

    def add(self, frame: Frame, may_coincide: bool = True) -> None:
        start = self._start_of(frame, may_coincide) if self.frames else 0
        for strip in frame:
            strip.start += start
        self.frames.append(frame)

    def _start_of(self, frame: Frame, may_coincide: bool) -> int:
        last = self.frames[-1]
        after_gap = max(map(_stop, self.frames)) + round(GAP_S * self.fs)
        if alike := next((f for f in self.frames[::-1] if _leads(f) == _leads(frame)), None):
            if alike[0].page != frame[0].page and _repeats(alike, frame, _COPY):
                return _start(alike)
            if (start := _continue(alike, frame)) is not None:
                return start
            self.warnings.append(blocks_joined("stretches that may not follow each other"))
            return after_gap
        repeated = next((f for f in self.frames if _repeats(f, frame, _SAME)), None)
        if repeated and _are_medians(repeated) == _are_medians(frame):
            return _start(repeated)
        are_other_leads = not set(_leads(last)) & set(_leads(frame))
        if may_coincide and are_other_leads and same_beats(_table(last), _table(frame), self.fs):
            return _start(last)
        self.warnings.append(_MEDIAN_BEATS_APART if _are_medians(frame) else timing_unknown())
        return after_gap


def set_times(strips: list[Strip]) -> list[Notice]:
    """Sets each strip's `start`, and the `zero` of those that go on from another."""
    timeline = _Timeline(strips[0].fs)
    for _, page in groupby(strips, lambda strip: strip.page):
        for band in (band for section in _sections(list(page)) for band in _bands(section)):
            for index, frame in enumerate(_frames(band)):
                timeline.add(frame, may_coincide=index == 0)
    if all(map(_are_medians, timeline.frames)):
        return [MEDIAN_BEATS_ONLY]
    return timeline.warnings


def _sections(page: list[Strip]) -> list[list[Strip]]:
    """A new one starts where a lead comes again."""
    sections: list[list[Strip]] = []
    seen: set[tuple[str | None, bool]] = set()
    for _, in_row in groupby(page, lambda strip: strip.trace.row):
        row = list(in_row)
        keys = {(strip.lead, strip.trace.in_columns) for strip in row}
        if not sections or keys <= seen:
            sections.append([])
            seen = set()
        sections[-1] += row
        seen |= keys
    return sections


def _bands(section: list[Strip]) -> list[list[Strip]]:
    """A recorder with three or six channels prints them under those of the seconds before."""
    fs = section[0].fs
    verdicts: dict[int, set[bool | None]] = {}  # by the row under each possible border
    for column in columns_of(section) or [section]:
        groups = [column[n : n + _BAND] for n in range(0, len(column) - _BAND + 1, _BAND)]
        for above, below in pairwise(groups):
            ours, theirs = stack(above), stack(below)
            verdict = explained(theirs[0], ours, fs) > _IN_ONE_BAND or same_beats(ours, theirs, fs)
            verdicts.setdefault(below[0].trace.row, set()).add(verdict)
    if not any(False in found and True not in found for found in verdicts.values()):
        return [section]
    # On such a page, neighbours are together only where that shows.
    first_rows = sorted(row for row, found in verdicts.items() if True not in found)
    bands = groupby(section, lambda strip: bisect(first_rows, strip.trace.row))
    return [list(band) for _, band in bands]


def _frames(section: list[Strip]) -> list[Frame]:
    rows, columns = [s for s in section if not s.trace.in_columns], columns_of(section)
    if not columns:
        return [_as_drawn(rows)]
    is_one_speed = bool(rows) and _as_drawn(rows)[0].mm_per_s == columns[0][0].mm_per_s
    is_over = any(c[0].x[-1] > row.x[0] and c[0].x[0] < row.x[-1] for c in columns for row in rows)
    if is_one_speed and is_over and _place_by_strips(columns, rows):
        return [section]
    return [*([rows] if rows else []), *_place_by_beats(columns)]


def _as_drawn(strips: list[Strip]) -> Frame:
    left = min(strip.trace.left for strip in strips)
    for strip in strips:
        strip.start = round((strip.trace.left - left) / strip.mm_per_s * strip.fs)
    return strips


def _place_by_strips(columns: list[list[Strip]], rows: Frame) -> bool:
    """Try the ways that makers lay columns out, and keep the one in step with the strips."""
    first, left = columns[0][0], min(row.trace.left for row in rows)
    leads, numbers = [stack(column) for column in columns], np.arange(len(columns))
    drawn = [(column[0].trace.left - left) / first.mm_per_s * first.fs for column in columns]
    layouts = [
        np.maximum(drawn, 0),
        np.cumsum([0, *(part.shape[1] for part in leads[:-1])]),  # end to end
        numbers * _stop(rows) / len(columns),
        numbers * 0,
    ]
    best, least_fit = None, _IN_STEP
    for starts in (np.round(layout).astype(int).tolist() for layout in layouts):
        fits = [
            max(explained(strip[start:], part, first.fs) for strip in _table(rows))
            for start, part in zip(starts, leads, strict=True)
        ]
        # The first column is at 0 in every layout, so it tells nothing.
        if (fit := float(np.mean(fits[1:] or fits))) > least_fit:
            best, least_fit = starts, fit + _BETTER
    for column, start in zip(columns, best or [], strict=False):
        for strip in column:
            strip.start = start
    return best is not None


def _place_by_beats(columns: list[list[Strip]]) -> list[Frame]:
    strips = [strip for column in columns for strip in column]
    leads = [stack(column) for column in columns]
    verdicts = {same_beats(leads[0], other, strips[0].fs) for other in leads[1:]}
    if (by_identity := _augmented_leads_fit(columns)) is not None:
        verdicts = {by_identity}
    if True in verdicts and False not in verdicts:
        return [strips]
    if False not in verdicts:
        return list(columns)
    _as_drawn(strips)
    for before, column in pairwise(columns):
        for strip in column:
            strip.start = max(strip.start, _stop(before))
    return [strips]


def _augmented_leads_fit(columns: list[list[Strip]]) -> bool | None:
    """aVF follows exactly from I and II of its own time, and not from those of other beats."""
    places = {strip.lead: (n, strip) for n, column in enumerate(columns) for strip in column}
    if not places.keys() >= {"I", "II", "aVF"}:
        return None
    (first, i), (second, ii), (third, avf) = (places[lead] for lead in ("I", "II", "aVF"))
    if not first == second != third:
        return None
    lead_i, lead_ii, found = stack([i, ii, avf])
    return misfit(found, derive_limb_lead("aVF", lead_i, lead_ii)) < _SAME or None


def _continue(before: Frame, frame: Frame) -> int | None:
    """Where `frame` starts if it goes on from `before`. Its levels are then made to meet."""
    last, first = before[0], frame[0]
    pairs = list(zip(before, frame, strict=True))
    if any(strip.trace.in_columns for strip in frame) or min(len(s.heights) for s in frame) < 3:
        return None
    if first.trace.after_words or last.trace.after_words or first.page > last.page + 1:
        return None
    if last.x[-1] < first.x[-1] - _MARGIN_MM:  # it stopped short of the margin
        return None
    seconds = last.trace.width / last.mm_per_s
    clocks_s = [strip.trace.clock_s for strip in (last, first) if strip.trace.clock_s is not None]
    if len(clocks_s) == 2 and abs(clocks_s[1] - clocks_s[0] - seconds) > _CLOCK_SLACK_S:
        return None
    # A row of a round length ends on the sample that the next one starts with.
    row_s = seconds + (last.trace.left - first.trace.left) / last.mm_per_s
    step = int(abs(row_s - round(2 * row_s) / 2) > 0.5 / last.fs)
    zeros = [_meeting_zero(*pair, step) for pair in pairs]
    if not all(abs(zero - s.zero) < _MAX_JUMP_MM for zero, s in zip(zeros, frame, strict=True)):
        return None
    for strip, zero in zip(frame, zeros, strict=True):
        strip.zero = zero
    return _stop(before) - 1 + step


def _meeting_zero(before: Strip, after: Strip, step: int) -> float:
    ends, starts = before.millivolts[-2:], after.millivolts[:2]
    slope = (np.diff(ends) + np.diff(starts))[0] / 2
    return float(after.heights[0] - (ends[-1] + step * slope) * after.mm_per_mv)


def _repeats(earlier: Frame, frame: Frame, within: float) -> bool:
    ours, theirs = (dict(zip(_leads(f), _table(f), strict=True)) for f in (earlier, frame))
    misfits = [misfit(ours[lead], theirs[lead]) for lead in ours.keys() & theirs.keys()]
    return bool(misfits) and float(np.median(misfits)) < within


def _are_medians(frame: Frame) -> bool:
    return len(frame) > 1 and _stop(frame) - _start(frame) < _ONE_BEAT_S * frame[0].fs


def _table(frame: Frame) -> FloatArray:
    """One row a strip, from the frame's start."""
    first = _start(frame)
    table = np.full((len(frame), _stop(frame) - first), np.nan)
    for row, strip in zip(table, frame, strict=True):
        row[strip.start - first : strip.stop - first] = strip.millivolts
    return table


def _leads(frame: Frame) -> list[str | None]:
    return [strip.lead for strip in frame]


def _start(frame: Frame) -> int:
    return min(strip.start for strip in frame)


def _stop(frame: Frame) -> int:
    return max(strip.stop for strip in frame)
