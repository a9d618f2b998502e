"""Short stretches of the filtered trace with their marks, ready to draw. No Django."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from detection import Recording
from detection.arrays import FloatArray
from detection.filters import display_filter
from detection.leads import has_twelve_leads
from detection.measuring.beat_table import beat_table
from detection.measuring.corrections import Correction, apply_corrections
from detection.survey import Exclusion, Survey

# From a start and an end in seconds to the time of the first sample there, and each lead.
SignalReader = Callable[[float, float], tuple[float, Mapping[str, FloatArray]]]

MM_PER_S, MM_PER_MV = 25, 10  # of standard ECG paper

_MARGIN_S = 10.0  # read on each side, for the filter to settle and for beats that straddle an end
_SHORTEST_THREE_BY_FOUR_S = 9.5  # less would leave the last column too short for a beat
_DRAWN_FS = 500.0  # the filtered trace holds no detail that more points would show
_CLEAR_SHARE = 0.75  # of the best stretch's usable time; a recording's first beat has no RR


@dataclass(frozen=True, eq=False)
class Strip:
    lead: str
    start_s: float
    times_s: FloatArray
    levels: FloatArray
    marks_s: dict[str, FloatArray]  # of the beats that are used
    left_out_s: FloatArray  # the R peaks of the others

    def between(self, start_s: float, end_s: float) -> Self:
        def inside(times_s: FloatArray) -> FloatArray:
            return times_s[(times_s >= start_s) & (times_s < end_s)]

        samples = slice(*np.searchsorted(self.times_s, [start_s, end_s]))
        return replace(
            self,
            start_s=start_s,
            times_s=self.times_s[samples],
            levels=self.levels[samples],
            marks_s={mark: inside(times_s) for mark, times_s in self.marks_s.items()},
            left_out_s=inside(self.left_out_s),
        )


@dataclass(frozen=True, eq=False)
class MarkedSignal:
    """A recording's signal, wherever it is kept, and its marks as a reader left them."""

    read: SignalReader
    survey: Survey
    corrections: Sequence[Correction] = ()

    def strips(self, leads: Sequence[str], start_s: float, end_s: float) -> dict[str, Strip]:
        first_s, signals = self.read(start_s - _MARGIN_S, end_s + _MARGIN_S)
        window = self.survey.window(start_s - _MARGIN_S, end_s + _MARGIN_S)
        return {
            lead: self._strip(window, lead, first_s, signals[lead]).between(start_s, end_s)
            for lead in leads
        }

    def clear_start_s(self, length_s: float, from_s: float = 0, to_s: float = np.inf) -> float:
        """The start of the first stretch of this length that is not lost to noise."""
        count = int((min(to_s, self.survey.duration_s) - from_s) // length_s)
        if count < 2:
            return from_s
        beats = apply_corrections(self.survey, self.corrections).beats
        used = (beats.exclusion == Exclusion.NONE) & beats.clean[self.survey.shown]
        edges_s = from_s + length_s * np.arange(count + 1)
        clear_ms, _ = np.histogram(beats.time_s, edges_s, weights=np.nan_to_num(beats.rr_ms) * used)
        return float(edges_s[np.argmax(clear_ms >= _CLEAR_SHARE * clear_ms.max())])

    def _strip(self, window: Survey, lead: str, first_s: float, samples: FloatArray) -> Strip:
        fs = self.survey.fs
        step = max(1, int(fs // _DRAWN_FS))
        table = beat_table(window, self.corrections, lead)
        used = np.array([not reason for reason in table.excluded], dtype=bool)
        return Strip(
            lead=lead,
            start_s=first_s,
            times_s=first_s + np.arange(0, len(samples), step) / fs,
            levels=display_filter(samples, fs)[::step],
            marks_s={mark: times_s[used] for mark, times_s in table.marks_s.items()},
            left_out_s=table.time_s[~used],
        )


def peak_of(levels: FloatArray) -> float:
    """The largest distance from zero; 0 where there is no signal."""
    return float(np.abs(np.nan_to_num(levels)).max(initial=0))


def reader_of(recording: Recording) -> SignalReader:
    """For a recording that is at hand."""

    def read(start_s: float, end_s: float) -> tuple[float, dict[str, FloatArray]]:
        first, last = max(0, int(start_s * recording.fs)), int(end_s * recording.fs)
        return first / recording.fs, recording.piece(first, last)

    return read


def fits_three_by_four(leads: Sequence[str], duration_s: float) -> bool:
    """Whether the twelve leads can follow each other in four columns, on page and paper alike."""
    return has_twelve_leads(leads) and duration_s >= _SHORTEST_THREE_BY_FOUR_S
