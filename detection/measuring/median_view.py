"""The median beats, with the marks behind the reported intervals and the tangent."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from detection.arrays import FloatArray
from detection.measuring.corrections import Correction
from detection.measuring.marks import read_marks
from detection.measuring.tangent import Tangent, reported_tangent
from detection.survey import Survey
from detection.surveying.statistics import median, rounded

__all__ = ["MedianView", "Tangent", "median_view"]

_MARGIN_MS = 60.0


@dataclass(frozen=True, eq=False)
class MedianView:
    times_ms: FloatArray  # from R
    signals: dict[str, FloatArray]  # of the usable leads, with the PQ level at 0
    marks_ms: dict[str, float | None]
    tangent: Tangent | None


def median_view(survey: Survey, corrections: Iterable[Correction] = ()) -> MedianView | None:
    """None when no beat is in use."""
    reading = read_marks(survey, corrections)
    if not reading.used.any():
        return None
    # One cycle's worth on each side at most: further out, the neighbouring beats are smeared.
    rr_ms = float(np.nan_to_num(median(survey.beats.rr_ms), nan=np.inf))
    marks_ms = list(reading.marks_ms.values())
    first_ms = min(-rr_ms / 3, np.nanmin(marks_ms) - _MARGIN_MS)
    last_ms = max(rr_ms - _MARGIN_MS, np.nanmax(marks_ms) + _MARGIN_MS)
    traces = {lead: trace.between(first_ms, last_ms) for lead, trace in reading.traces.items()}
    return MedianView(
        times_ms=next(iter(traces.values())).times_ms,
        signals={lead: trace.levels for lead, trace in traces.items()},
        marks_ms={mark: rounded(at_ms) for mark, at_ms in reading.marks_ms.items()},
        tangent=reported_tangent(reading),
    )
