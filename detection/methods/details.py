"""What the published methods give beside their marks, and how a survey keeps it as numbers."""

from dataclasses import dataclass

import numpy as np

from detection.arrays import FloatArray
from detection.beats import Beats

Entry = float | str | bool | None


@dataclass(frozen=True)
class Detail:
    method: str
    name: str  # in `Beats.details`
    label: str
    choices: tuple[str | bool, ...] = ()  # a peak has none

    @property
    def column(self) -> str:
        return self.name if self.choices else f"{self.name}_s"

    def encode(self, beats: Beats, fs: float) -> FloatArray:
        """The number of a choice, or a peak's seconds from R. NaN where there is none."""
        values = beats.details[self.name]
        if not self.choices:
            return np.asarray((values - beats.r_peak) / fs)
        chosen = [values == choice for choice in self.choices]
        return np.select(chosen, np.arange(len(chosen), dtype=float), np.nan)

    def decode(self, numbers: FloatArray, r_peak_s: FloatArray) -> list[Entry]:
        if not self.choices:
            times_s = (r_peak_s + numbers).round(4).tolist()
            return [None if np.isnan(at) else at for at in times_s]
        return [None if np.isnan(each) else self.choices[int(each)] for each in numbers.tolist()]


# Surveys store these, and their choices, by place: add new ones only at the end.
DETAILS = (
    Detail("mayapur", "q_peak", "Q peak"),
    Detail("mayapur", "s_peak", "S peak"),
    Detail("sharma", "t_class", "T wave", ("upright", "inverted", "biphasic", "camel_hump")),
    Detail("sharma", "t_second_peak", "Second T peak"),
    Detail(
        "elgendi",
        "rr_class",
        "RR class",
        ("compensation", "reset", "interpolation", "reentry", "complex"),
    ),
    Detail("elgendi", "t_merged_with_p", "P and T merged", (False, True)),
    Detail("rahman", "t_polarity", "T polarity", ("upright", "inverted")),
)


def encoded(beats: Beats, fs: float) -> list[FloatArray]:
    return [detail.encode(beats, fs) for detail in DETAILS if detail.name in beats.details]


def decoded(method: str, numbers: FloatArray, r_peak_s: FloatArray) -> dict[Detail, list[Entry]]:
    """From one row for each detail. A survey of release 1.0 has no rows."""
    own = [detail for detail in DETAILS if detail.method == method]
    return {each: each.decode(row, r_peak_s) for each, row in zip(own, numbers, strict=False)}
