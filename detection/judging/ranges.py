"""Reference ranges by age and sex, each with its source."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from detection.errors import InputError
from detection.recording import is_child

Overrides = Mapping[str, tuple[float | None, float | None]]

URGENT_QTC_MS, HIGH_QTC_MS = 500.0, 480.0
WIDE_QRS_MS = 120
TEAM_SOURCE = "Set by your team"
_MAYAPUR = "Mayapur 2018"
_RIJNBEEK = "Rijnbeek 2001, 2nd to 98th percentile"


@dataclass(frozen=True)
class Range:
    low: float | None
    high: float | None
    source: str
    informal: bool = False  # shown, but never decides the summary
    low_is_outside: bool = False  # a value at the limit itself is outside
    high_is_outside: bool = False

    def judge(self, value: float) -> Literal["low", "normal", "high"]:
        if self.high is not None and value >= self.high:
            return "high" if value > self.high or self.high_is_outside else "normal"
        if self.low is not None and value <= self.low:
            return "low" if value < self.low or self.low_is_outside else "normal"
        return "normal"


_ADULT = {
    "heart_rate": Range(60, 100, _MAYAPUR),
    "pr": Range(120, 200, "Conventional adult limits"),
    "qrs": Range(60, WIDE_QRS_MS, _MAYAPUR, high_is_outside=True),
    "rr": Range(600, 1200, _MAYAPUR, informal=True),
    "qt": Range(320, 450, _MAYAPUR, informal=True),
    "t_duration": Range(100, 250, _MAYAPUR, informal=True),
    "st_segment": Range(70, 120, _MAYAPUR, informal=True),
    "tp_segment": Range(None, 420, _MAYAPUR, informal=True, high_is_outside=True),
    "t_amplitude": Range(0.15, 0.6, _MAYAPUR, informal=True),
}
LEAD_II_RANGES = {
    "p_amplitude": Range(0.1, 0.35, _MAYAPUR, informal=True),
    "p_duration": Range(70, 120, _MAYAPUR, informal=True),
    "q_amplitude": Range(0.1, 0.3, _MAYAPUR, informal=True),
    "q_duration": Range(None, 40, _MAYAPUR, informal=True, high_is_outside=True),
    "r_amplitude": Range(0.8, 1.5, _MAYAPUR, informal=True),
    "r_duration": Range(35, 90, _MAYAPUR, informal=True),
    "s_amplitude": Range(0.5, 0.9, _MAYAPUR, informal=True),
    "s_duration": Range(30, 50, _MAYAPUR, informal=True),
}
_QTC_SOURCE = "Prolonged: AHA/ACCF/HRS 2009. Short: ESC 2022"
_SHORT_QTC_MS = 320  # from there to 360 ms it is a finding only with a second criterion
_CHILD_QTC_SOURCE = f"Prolonged: {_RIJNBEEK}. Short: as in adults"
_URGENT_RATES_BPM = (35, 150)  # under the first, and from the second
_URGENT_AT_ANY_AGE_BPM = 220
_PROLONGED_QTC_MS = {"male": 450, "female": 460, None: 450}

# Up to this age in years: (slowest rate, fastest rate, longest QTc by Bazett, widest QRS).
_CHILDREN = {
    1 / 12: {"male": (129, 192, 448, 85), "female": (136, 216, 462, 79)},
    3 / 12: {"male": (126, 187, 458, 77), "female": (126, 200, 454, 77)},
    6 / 12: {"male": (112, 165, 453, 85), "female": (122, 191, 448, 78)},
    1: {"male": (106, 194, 449, 86), "female": (106, 187, 446, 80)},
    3: {"male": (97, 155, 455, 88), "female": (95, 178, 447, 85)},
    5: {"male": (73, 123, 448, 92), "female": (78, 124, 442, 88)},
    8: {"male": (62, 113, 443, 98), "female": (68, 115, 449, 95)},
    12: {"male": (55, 101, 440, 103), "female": (58, 110, 447, 99)},
    16: {"male": (48, 99, 449, 111), "female": (54, 107, 457, 106)},
}

_ST_SOURCE = "Fourth Universal Definition of Myocardial Infarction, 2018"
_ST_DEPRESSION_MV, _ST_ELEVATION_MV = -0.05, 0.1
_V2_V3_ELEVATION_MV = {"young man": 0.25, "man": 0.2, "other": 0.15}
_YOUNG_UNDER_YEARS = 40
# These have half the limit, but for men under this age.
_FAR_LEADS = {"V7": 40, "V8": 40, "V9": 40, "V3R": 30, "V4R": 30}

# A team's ranges replace those of adults. Children keep the limits of their age.
EDITABLE_RANGES = (
    "heart_rate",
    "pr",
    "qrs",
    "qtc_fridericia",
    *(name for name, limits in _ADULT.items() if limits.informal),
)


def default_ranges(age: float | None, sex: str | None) -> dict[str, Range]:
    """An unknown age takes the adult limits, and an unknown sex the stricter ones."""
    if age is not None and is_child(age):
        return _child_ranges(age, sex)
    qtc = Range(
        _SHORT_QTC_MS,
        _PROLONGED_QTC_MS[sex],
        _QTC_SOURCE,
        low_is_outside=True,
        high_is_outside=True,
    )
    return {**_ADULT, "qtc_fridericia": qtc, **LEAD_II_RANGES}


def ranges_in_force(age: float | None, sex: str | None, overrides: Overrides) -> dict[str, Range]:
    """The defaults under a team's limits. Where the team gives None, the default limit stays."""
    if unknown := set(overrides) - set(EDITABLE_RANGES):
        raise InputError(
            f"The range of {', '.join(sorted(unknown))} cannot be set. "
            f"Choose among {', '.join(EDITABLE_RANGES)}."
        )
    ranges = default_ranges(age, sex)
    if is_child(age):
        return ranges
    for name, (low, high) in overrides.items():
        if low is not None:
            ranges[name] = replace(ranges[name], low=low, source=TEAM_SOURCE)
        if high is not None:
            ranges[name] = replace(ranges[name], high=high, source=TEAM_SOURCE)
    return ranges


def st_range(lead: str, age: float | None, sex: str | None) -> Range:
    """The adult limits of the ST level at J."""
    elevation_mv = _ST_ELEVATION_MV
    if lead in _FAR_LEADS:
        young = sex == "male" and age is not None and age < _FAR_LEADS[lead]
        elevation_mv = _ST_ELEVATION_MV if young else _ST_ELEVATION_MV / 2
    elif lead in ("V2", "V3"):
        young = age is not None and age < _YOUNG_UNDER_YEARS
        group = "other" if sex != "male" else "young man" if young else "man"
        elevation_mv = _V2_V3_ELEVATION_MV[group]
    return Range(
        _ST_DEPRESSION_MV, elevation_mv, _ST_SOURCE, low_is_outside=True, high_is_outside=True
    )


def _child_ranges(age: float, sex: str | None) -> dict[str, Range]:
    by_sex = list(_CHILDREN.values())[bisect_right(list(_CHILDREN), age)]
    slowest, fastest, qtc, qrs = zip(*([by_sex[sex]] if sex else by_sex.values()), strict=True)
    return {
        "heart_rate": Range(max(slowest), min(fastest), _RIJNBEEK),
        "qrs": Range(None, min(qrs), _RIJNBEEK),
        "qtc_bazett": Range(_SHORT_QTC_MS, min(qtc), _CHILD_QTC_SOURCE, low_is_outside=True),
        "pr": Range(None, _ADULT["pr"].high, "The adult limit; a child's is lower"),
    }


def is_urgent_qtc(qtc_ms: float | None) -> bool:
    return qtc_ms is not None and qtc_ms >= URGENT_QTC_MS


def urgent_rates_bpm(age: float | None, sex: str | None) -> tuple[int, int]:
    """Under the first, and from the second. A child's scale with the range of its age."""
    usual, adult = default_ranges(age, sex)["heart_rate"], _ADULT["heart_rate"]
    slowest, fastest = _URGENT_RATES_BPM
    slowest = max(slowest, round(slowest * (usual.low or 0) / (adult.low or 1)))
    return slowest, min(
        round(fastest * (usual.high or 0) / (adult.high or 1)), _URGENT_AT_ANY_AGE_BPM
    )
