"""The T end by the tangent method: the steepest part of the last limb, run on to the baseline."""

from dataclasses import dataclass

import numpy as np

from detection.measuring.marks import MIDDLE_HALF, Reading
from detection.measuring.t_shape import humps, second_lobe
from detection.surveying.statistics import middle_mean

_SHOWN_LEAD_FAVOUR_MS = 8.0
_PAST_END_MS = 12.0
_FURTHEST_MS = 150.0  # from the steepest point; a flatter line says nothing


@dataclass(frozen=True)
class Tangent:
    lead: str
    start_ms: float
    start_level: float
    end_ms: float  # where it meets the baseline


def reported_tangent(reading: Reading) -> Tangent | None:
    """That of the lead that is shown, unless it strays from the others: then the most typical."""
    leads, weights = reading.survey.leads, reading.t_evidence
    tangents = {row: _tangent_in(reading, leads[row]) for row in np.flatnonzero(weights)}
    found = {row: tangent for row, tangent in tangents.items() if tangent}
    ends_ms = np.array([tangent.end_ms for tangent in found.values()])
    typical_ms = middle_mean(ends_ms, weights[list(found)], *MIDDLE_HALF)

    def distance_ms(tangent: Tangent) -> float:
        favour_ms = _SHOWN_LEAD_FAVOUR_MS if tangent.lead == reading.survey.lead else 0
        return abs(tangent.end_ms - typical_ms) - favour_ms

    return min(found.values(), key=distance_ms, default=None)


def _tangent_in(reading: Reading, lead: str) -> Tangent | None:
    marks_ms = reading.marks_of(lead)
    end_ms = reading.set_by_reader_ms.get("t_offset", marks_ms["t_offset"])
    span_ms = np.fmin(marks_ms["t_onset"], marks_ms["t_peak"]), end_ms + _PAST_END_MS
    trace = reading.traces[lead]
    wave, slope = trace.smooth.between(*span_ms), trace.slope.between(*span_ms)
    if not wave.levels.any():
        return None
    sign = np.sign(wave.extreme)
    top = humps(sign * wave.levels)[-1]
    if (lobe := second_lobe(sign * wave.levels)) is not None and lobe > top:
        top, sign = lobe, -sign
    steepest = top + int(np.argmin(sign * slope.levels[top:]))
    start_ms, level = float(wave.times_ms[steepest]), float(wave.levels[steepest])
    fall = -sign * slope.levels[steepest]
    if not 0 <= sign * level < fall * _FURTHEST_MS:
        return None
    return Tangent(lead, start_ms, level, float(round(start_ms + sign * level / fall)))
