"""Finds the beats that are unfit to measure, piece by piece, and joins what the pieces show."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np

from detection.arrays import BoolArray, FloatArray
from detection.beats import MARKS
from detection.filters import bridge_gaps
from detection.survey import MatchedBeats
from detection.surveying import quality
from detection.surveying.alternans import ALTERNANS_BEATS
from detection.surveying.matching import Matches
from detection.surveying.pieces import Piece
from detection.surveying.rr_intervals import before_pause, early_beats, unbroken
from detection.surveying.statistics import median
from detection.surveying.stretches import BEAT_MS, Stretch, study_stretch

_TYPICAL_SHARE = 0.25  # of a long recording's stretches form its median beat


@dataclass(eq=False)
class Screening:
    """Times count from the middle of the QRS."""

    voters: BoolArray  # the leads that decide where the beats are
    stretches: list[Stretch] = field(default_factory=list)
    by_beat: list[dict[str, Any]] = field(default_factory=list)
    last_beat_s: float = -np.inf

    def add(self, piece: Piece, matches: Matches) -> None:
        whole_rr = unbroken(piece.signals, matches.time_s, self.voters)
        own = piece.own_beats(matches.time_s, self.last_beat_s)
        rough_rr_ms = _rr_ms(matches.time_s, whole_rr)
        early = early_beats(rough_rr_ms)
        count = own.stop - own.start
        edges = np.linspace(own.start, own.stop, max(count // ALTERNANS_BEATS, 1) + 1).astype(int)
        parts = [slice(first, last) for first, last in pairwise(edges) if last > first]
        studied = [
            study_stretch(piece.signals, matches.part(p), rough_rr_ms[p], early[p], self.voters)
            for p in parts
        ]
        time_s = np.concatenate([[], *(stretch.time_s for stretch in studied)])
        matches = matches.part(own)
        self.by_beat.append(
            {
                "whole_rr": whole_rr[own],
                "early": early[own],
                "marks_ms": (1000 * (matches.marks_s - time_s)).astype(np.float32),
                "t_end_confidence": matches.t_end_confidence.astype(np.float32),
                "details": matches.details.astype(np.float32),
            }
        )
        self.stretches += [_shifted(stretch, piece.start_s) for stretch in studied]
        if count > 0:
            self.last_beat_s = piece.start_s + matches.time_s[-1]

    def joined(self) -> tuple[MatchedBeats, Stretch]:
        """Can be called once, as it lets go of the pieces."""
        by_beat = {
            name: np.concatenate([part.pop(name) for part in self.by_beat], axis=-1)
            for name in list(self.by_beat[0])
        }
        joined, marks_ms = _join(self.stretches, len(self.voters)), by_beat["marks_ms"]
        self.stretches.clear()
        rr_ms = _rr_ms(joined.time_s, by_beat["whole_rr"]).astype(np.float32)
        clean = joined.whole & ~joined.noisy
        marked = clean & np.isfinite(marks_ms[MARKS.index("r_peak")])
        exclusion = quality.exclusions(
            ectopic=by_beat["early"] | (joined.odd & (joined.wide | before_pause(rr_ms))),
            odd=joined.odd,
            whole=np.asarray(joined.whole[self.voters].any(axis=0)),
            clean=marked[self.voters].any(axis=0),
        )
        beats = MatchedBeats(
            number=np.arange(len(rr_ms), dtype=np.int32),
            time_s=joined.time_s,
            rr_ms=rr_ms,
            exclusion=exclusion,
            marks_ms=marks_ms,
            clean=clean,
            t_amplitude=joined.t_amplitude,
            t_end_confidence=by_beat["t_end_confidence"],
            next_p_onset_ms=np.roll(marks_ms[MARKS.index("p_onset")] + rr_ms, -1, axis=1),
            details=by_beat["details"],
        )
        return beats, joined


def _rr_ms(time_s: FloatArray, whole_rr: BoolArray) -> FloatArray:
    return np.where(whole_rr, 1000 * np.diff(time_s, prepend=np.nan), np.nan)


def _shifted(stretch: Stretch, by_s: float) -> Stretch:
    spectra = [replace(spectrum, start_s=spectrum.start_s + by_s) for spectrum in stretch.spectra]
    return replace(stretch, time_s=stretch.time_s + by_s, spectra=spectra)


def _join(stretches: Sequence[Stretch], lead_count: int) -> Stretch:
    def along_beats(name: str, empty: FloatArray | BoolArray) -> Any:
        parts = [empty, *(getattr(part, name) for part in stretches)]
        return np.concatenate(parts, axis=-1, dtype=empty.dtype)

    by_lead = (lead_count, 0)
    qt_ms = np.array([part.qt_ms for part in stretches])
    return Stretch(
        time_s=along_beats("time_s", np.empty(0)),
        odd=along_beats("odd", np.empty(0, bool)),
        wide=along_beats("wide", np.empty(0, bool)),
        whole=along_beats("whole", np.empty(by_lead, bool)),
        noisy=along_beats("noisy", np.empty(by_lead, bool)),
        noise=along_beats("noise", np.empty(by_lead, np.float32)),
        t_amplitude=along_beats("t_amplitude", np.empty(by_lead, np.float32)),
        median_beats=np.array([_typical_beat(stretches, qt_ms, row) for row in range(lead_count)]),
        qt_ms=float(median(qt_ms)),
        spectra=[spectrum for part in stretches for spectrum in part.spectra],
    )


def _typical_beat(stretches: Sequence[Stretch], qt_ms: FloatArray, row: int) -> FloatArray:
    """From the clean stretches with the most usual QT: all of them would smear the T wave."""
    if not stretches:
        return np.zeros(len(BEAT_MS))
    clean = np.array([np.count_nonzero(~part.noisy[row]) for part in stretches])
    order = np.argsort(np.abs(qt_ms - np.median(qt_ms)))
    order = order[clean[order] >= clean.max() / 2]
    typical = order[: int(np.ceil(_TYPICAL_SHARE * len(order)))]
    return bridge_gaps(median(np.array([stretches[i].median_beats[row] for i in typical]), axis=0))
