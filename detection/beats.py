"""The marks that a delineator puts on one lead."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from detection.arrays import FloatArray

# In the order in which they occur in a beat.
MARKS = (
    "p_onset",
    "p_peak",
    "p_offset",
    "qrs_onset",
    "r_peak",
    "qrs_offset",
    "t_onset",
    "t_peak",
    "t_offset",
)
_HALF_CONFIDENCE_ERROR_MS, _LEAST_CONFIDENCE = 20.0, 0.01


def confidence_of(error_ms: FloatArray) -> FloatArray:
    """Falls from 1 with the error that is to be expected of a T end."""
    return np.asarray(1 / (1 + (error_ms / _HALF_CONFIDENCE_ERROR_MS) ** 2))


def expected_error_ms(confidence: FloatArray) -> FloatArray:
    odds = 1 / confidence.clip(_LEAST_CONFIDENCE, 1) - 1
    return np.asarray(_HALF_CONFIDENCE_ERROR_MS * odds**0.5)


@dataclass(frozen=True, eq=False)
class Beats:
    """Arrays with one entry a beat, in samples of the input; NaN where a wave is absent."""

    p_onset: FloatArray
    p_peak: FloatArray
    p_offset: FloatArray
    qrs_onset: FloatArray
    r_peak: FloatArray  # never NaN; the main deflection, whichever its sign
    qrs_offset: FloatArray
    t_onset: FloatArray
    t_peak: FloatArray
    t_offset: FloatArray
    t_end_confidence: FloatArray  # 0 to 1; NaN from a method that gives none
    # What else the method gives for each beat, by name. docs/methods.md lists them.
    details: dict[str, NDArray[Any]] = field(default_factory=dict)
    # The same beats with the QRS onset and T end of the whole heart, as far as this lead shows
    # them. The intervals come from these. None from a method that marks only the lead's own.
    whole_heart: "Beats | None" = None

    def __len__(self) -> int:
        return len(self.r_peak)
