"""One set of marks for the recording: medians over each lead's beats, then over the leads."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from detection.arrays import BoolArray, FloatArray
from detection.beats import MARKS
from detection.measuring.corrections import Correction, Edited, apply_corrections, carried
from detection.measuring.median_beat import MedianBeat
from detection.survey import Exclusion, MatchedBeats, Survey
from detection.surveying.statistics import median, middle_mean, ratio
from detection.surveying.windows import STEP_MS, smoothed

INTERVALS = {
    "pr": ("p_onset", "qrs_onset"),
    "p_duration": ("p_onset", "p_offset"),
    "qrs": ("qrs_onset", "qrs_offset"),
    "qt": ("qrs_onset", "t_offset"),
    "st_segment": ("qrs_offset", "t_onset"),
    "t_duration": ("t_onset", "t_offset"),
    "j_tpeak": ("qrs_offset", "t_peak"),
    "tpeak_tend": ("t_peak", "t_offset"),
}
P_MARKS, T_MARKS = MARKS[:3], MARKS[-3:]

# Shares of the QRS height, so that the scale of a recording cannot change its intervals.
_FLAT_P, _FLAT_T = 0.02, 0.04  # no ends can be found on a lower wave
_CLEAR_T = 0.2  # a lower T wave has less say
_FEWEST_BEATS_WITH_WAVE = 0.5  # share of a lead's beats
_FEWEST_LEADS_WITH_P = 0.34  # the limb leads and V1 are enough
# Fibrillation has humps before the QRS too, but not at one distance from it.
_TIED_P_MS, _FEWEST_TIED_P = 25.0, 0.66
_LEAST_SAY_BY_BEAT = 0.25  # of the best lead's weight; of two leads, neither can be outvoted
_FEWEST_PLACED = 0.5  # share of a lead's beats that a reader must mark for them to lead
MIDDLE_HALF = (0.25, 0.75)
# Part of a QRS is flat in most leads, so its true width shows in the wider ones.
_QRS_SHARES = (0.5, 0.9)
_SETTLED_SLOPE = 0.06  # of the steepest in the QRS
_FURTHEST_J_MS = 20.0


@dataclass(frozen=True, eq=False)
class Reading:
    """The marks behind the reported numbers, in ms from R. NaN where a wave is absent."""

    survey: Survey
    edited: Edited
    counted: BoolArray  # by lead and beat
    lead_marks_ms: dict[str, FloatArray]  # by lead
    evidence: FloatArray  # by lead: its weight, 0 for one that has no say
    t_evidence: FloatArray  # the same for the T wave
    marks_ms: dict[str, float]
    set_by_reader_ms: dict[str, float]  # those of them that a reader decided
    led_by: dict[str, list[str]]  # by mark: the leads in whose beats the reader did so

    @property
    def beats(self) -> MatchedBeats:
        return self.edited.beats

    @property
    def used(self) -> BoolArray:
        return np.asarray(self.counted[self.evidence > 0].any(axis=0))

    @property
    def has_p_waves(self) -> bool:
        return bool(np.isfinite(self.marks_ms["p_onset"]))

    @cached_property
    def traces(self) -> dict[str, MedianBeat]:
        """The median beat of each usable lead."""
        survey = self.survey
        return {
            lead: MedianBeat(survey.median_times_ms, survey.median_beats[row])
            for row, lead in enumerate(survey.leads)
            if survey.ratings[row].usable
        }

    @cached_property
    def intervals_ms(self) -> dict[str, float]:
        return intervals_of(self.marks_ms)

    @cached_property
    def by_beat_ms(self) -> dict[str, FloatArray]:
        """Each interval in each beat that is used, over the leads."""
        return {name: self._by_beat_ms(name) for name in INTERVALS}

    def marks_of(self, lead: str) -> dict[str, float]:
        row = self.survey.leads.index(lead)
        return {mark: float(values[row]) for mark, values in self.lead_marks_ms.items()}

    def _by_beat_ms(self, name: str) -> FloatArray:
        # Each lead's own bias is taken off, so that one dropping out does not move the series.
        start, end = INTERVALS[name]
        weights = self.t_evidence if end in T_MARKS else self.evidence
        if end in self.led_by:
            weights = np.isin(self.survey.leads, self.led_by[end]) * 1.0
        rows = weights > _LEAST_SAY_BY_BEAT * weights.max()
        bias_ms = self.lead_marks_ms[end] - self.lead_marks_ms[start] - self.intervals_ms[name]
        values_ms = self.beats.mark(end) - self.beats.mark(start) - bias_ms[:, None]
        return median(np.where(self.counted, values_ms, np.nan)[rows], axis=0)


def intervals_of(marks_ms: Mapping[str, float]) -> dict[str, float]:
    return {name: marks_ms[end] - marks_ms[start] for name, (start, end) in INTERVALS.items()}


def read_marks(survey: Survey, corrections: Iterable[Correction] = ()) -> Reading:
    edited = apply_corrections(survey, corrections)
    beats = edited.beats
    counted = beats.clean & (beats.exclusion == Exclusion.NONE) & survey.usable[:, None]
    lead_marks_ms = _lead_marks_ms(beats, counted)
    lead_marks_ms["qrs_offset"] = _settled_j_ms(survey, lead_marks_ms)
    placed_ms = _placed_ms(survey, edited, counted)
    p_size, t_size = (_sizes(survey, lead_marks_ms, wave) for wave in (P_MARKS, T_MARKS))
    for wave, flat in ((P_MARKS, p_size < _FLAT_P), (T_MARKS, t_size < _FLAT_T)):
        for mark in wave:
            lead_marks_ms[mark][flat] = np.nan

    evidence = _evidence(survey) * np.isfinite(lead_marks_ms["qrs_onset"])
    t_evidence = evidence * np.isfinite(lead_marks_ms["t_offset"])
    t_evidence *= np.minimum(t_size / _CLEAR_T, 1)
    marks_ms = _combined(lead_marks_ms, evidence, t_evidence)
    set_ms = _set_by_reader(survey, edited, placed_ms, lead_marks_ms, marks_ms["qrs_onset"])
    if evidence.any():
        marks_ms = _in_order(marks_ms, set_ms)
    if "t_offset" in set_ms and not t_evidence.any():
        t_evidence = evidence
    led_by = {
        mark: [survey.leads[row] for row in np.flatnonzero(np.isfinite(by_lead_ms))]
        for mark, by_lead_ms in placed_ms.items()
    }
    edited = carried(survey, edited)
    return Reading(
        survey, edited, counted, lead_marks_ms, evidence, t_evidence, marks_ms, set_ms, led_by
    )


def _placed_ms(survey: Survey, edited: Edited, counted: BoolArray) -> dict[str, FloatArray]:
    """By mark and lead: where a reader has put it, if in most of that lead's beats."""
    has_say = _evidence(survey) > 0 if survey.lead_chosen else True
    found = {}
    for mark, placed in edited.placed.items():
        count = (placed & counted).sum(axis=1)
        leads = has_say & (count > 0) & (count >= _FEWEST_PLACED * counted.sum(axis=1))
        if leads.any() and mark != "r_peak":
            by_hand = placed & counted & leads[:, None]
            onsets_ms = edited.beats.mark("qrs_onset")
            from_onset_ms = np.where(by_hand, edited.beats.mark(mark) - onsets_ms, np.nan)
            usual_onsets_ms = median(np.where(counted, onsets_ms, np.nan))
            found[mark] = np.round(median(from_onset_ms)) + np.round(usual_onsets_ms)
    return {mark: at_ms for mark, at_ms in found.items() if np.isfinite(at_ms).any()}


def _set_by_reader(
    survey: Survey,
    edited: Edited,
    placed_ms: Mapping[str, FloatArray],
    lead_marks_ms: Mapping[str, FloatArray],
    onset_ms: float,
) -> dict[str, float]:
    """A reader's marks outvote the automatic ones. They are written into `lead_marks_ms` too."""
    set_ms, onsets_ms = dict(edited.median_marks_ms), lead_marks_ms["qrs_onset"]
    for mark, at_ms in set_ms.items():
        lead_marks_ms[mark][
            np.isfinite(onsets_ms if mark == "t_offset" else lead_marks_ms[mark])
        ] = at_ms
    for mark in sorted(placed_ms, key=lambda mark: mark != "qrs_onset"):
        rows = np.isfinite(placed_ms[mark])
        lead_marks_ms[mark][rows] = placed_ms[mark][rows]
        # Counted from the lead's own QRS onset, so that the interval is the one the reader sees.
        lag_ms = np.nan_to_num(onsets_ms - set_ms.get("qrs_onset", onset_ms)) * (
            mark != "qrs_onset"
        )
        set_ms[mark] = float(np.round(np.mean((placed_ms[mark] - lag_ms)[rows])))
    rows = np.flatnonzero(np.isfinite(onsets_ms) & bool(set_ms))
    for row in rows:
        own_ms = {mark: float(values[row]) for mark, values in lead_marks_ms.items()}
        fixed_ms = {mark: own_ms[mark] for mark in ("r_peak", *set_ms)}
        for mark, at_ms in _in_order(own_ms, fixed_ms).items():
            lead_marks_ms[mark][row] = at_ms
    return set_ms


def _evidence(survey: Survey) -> FloatArray:
    if survey.lead_chosen:
        return np.array([float(lead == survey.lead) for lead in survey.leads])
    recorded = np.array([lead not in survey.derived_leads for lead in survey.leads])
    return np.where(recorded, [max(rating.quality, 0.01) for rating in survey.ratings], 0)


def _lead_marks_ms(beats: MatchedBeats, counted: BoolArray) -> dict[str, FloatArray]:
    """Each mark is placed by its median distance from QRS onset, as the intervals are."""
    onset_ms = np.where(counted, beats.mark("qrs_onset"), np.nan)
    from_onset_ms = beats.marks_ms - onset_ms
    beat_count = np.isfinite(onset_ms).sum(axis=-1)
    seen = ratio(np.isfinite(from_onset_ms).sum(axis=-1), beat_count)
    marks_ms = np.where(seen >= _FEWEST_BEATS_WITH_WAVE, median(from_onset_ms), np.nan)
    p_peak = MARKS.index("p_peak")
    tied = np.abs(from_onset_ms[p_peak] - marks_ms[p_peak, :, None]) <= _TIED_P_MS
    marks_ms[: len(P_MARKS), tied.sum(axis=-1) < _FEWEST_TIED_P * beat_count] = np.nan
    return dict(zip(MARKS, np.round(marks_ms) + np.round(median(onset_ms)), strict=True))


def _settled_j_ms(survey: Survey, marks_ms: Mapping[str, FloatArray]) -> FloatArray:
    """J, moved on while the median beat is still steep: a level read there would be no ST level."""
    times_ms, j_ms = survey.median_times_ms[:-2], marks_ms["qrs_offset"][:, None]
    steps = np.abs(survey.median_beats[:, 2:] - survey.median_beats[:, :-2])
    in_qrs = (times_ms >= marks_ms["qrs_onset"][:, None]) & (times_ms <= j_ms)
    settled = steps <= _SETTLED_SLOPE * np.where(in_qrs, steps, 0).max(axis=1, keepdims=True)
    settled &= (times_ms > j_ms - STEP_MS) & (times_ms <= j_ms + _FURTHEST_J_MS)
    first_ms = np.where(settled.any(axis=1), times_ms[settled.argmax(axis=1)], -np.inf)
    latest_ms = np.fmin(np.maximum(first_ms, j_ms[:, 0]), marks_ms["t_onset"])
    return np.maximum(latest_ms, j_ms[:, 0])


def _sizes(survey: Survey, marks_ms: Mapping[str, FloatArray], wave: Sequence[str]) -> FloatArray:
    """The height of a wave in each median beat, over that of the QRS."""

    def heights(start_ms: FloatArray, end_ms: FloatArray) -> FloatArray:
        times_ms = survey.median_times_ms
        inside = (times_ms >= start_ms[:, None]) & (times_ms <= end_ms[:, None])
        levels = np.where(inside, smooth, np.nan)
        heights: FloatArray = np.fmax.reduce(levels, axis=1) - np.fmin.reduce(levels, axis=1)
        return heights

    smooth = smoothed(survey.median_beats)
    onset_ms, peak_ms, end_ms = (marks_ms[mark] for mark in wave)
    qrs = heights(marks_ms["qrs_onset"], marks_ms["qrs_offset"])
    # Beside a tiny QRS any ripple would look large.
    sizes = ratio(heights(np.fmin(onset_ms, peak_ms), end_ms), np.fmax(qrs, median(qrs) / 2))
    return np.nan_to_num(sizes)


def _combined(
    lead_marks_ms: Mapping[str, FloatArray], evidence: FloatArray, t_evidence: FloatArray
) -> dict[str, float]:
    onsets_ms = lead_marks_ms["qrs_onset"]
    with_p = np.isfinite(lead_marks_ms["p_onset"])
    p_evidence = evidence * (evidence @ with_p >= _FEWEST_LEADS_WITH_P * evidence.sum())
    onset_ms = np.round(middle_mean(onsets_ms, evidence, *MIDDLE_HALF))
    marks_ms = {}
    for mark, values_ms in lead_marks_ms.items():
        weights = p_evidence if mark in P_MARKS else t_evidence if mark in T_MARKS else evidence
        shares = _QRS_SHARES if mark == "qrs_offset" else MIDDLE_HALF
        distance_ms = middle_mean(values_ms - onsets_ms, weights, *shares)
        marks_ms[mark] = float(onset_ms + np.round(distance_ms))
    return marks_ms


def _in_order(automatic_ms: Mapping[str, float], moved_ms: Mapping[str, float]) -> dict[str, float]:
    """Marks that were combined one by one may cross. The lesser one gives way."""
    marks_ms = {"r_peak": 0.0, **moved_ms}
    for mark in ("qrs_onset", "t_offset", "qrs_offset", "p_onset", *MARKS):
        if mark not in marks_ms:
            place = MARKS.index(mark)
            before = [marks_ms.get(other, np.nan) for other in MARKS[:place]]
            after = [marks_ms.get(other, np.nan) for other in MARKS[place + 1 :]]
            limits = np.nanmax([-np.inf, *before]), np.nanmin([np.inf, *after])
            marks_ms[mark] = float(np.clip(automatic_ms[mark], *limits))
    return {mark: marks_ms[mark] for mark in MARKS}
