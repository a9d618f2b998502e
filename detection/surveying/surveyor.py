"""The heavy stage of an analysis: everything that needs the signal."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from detection.arrays import BoolArray, FloatArray
from detection.beats import MARKS, Beats
from detection.filters import bridge_gaps, working_copy
from detection.limits import MAX_AGE_YEARS
from detection.methods import delineate, find_method
from detection.options import Options
from detection.recording import Recording
from detection.survey import Exclusion, LeadRating, MatchedBeats, NoisySpan, Survey
from detection.surveying import quality
from detection.surveying.alternans import ALTERNANS_BEATS, clearest_alternans
from detection.surveying.matching import Matches, match_beats
from detection.surveying.pacing import has_pacing_spikes
from detection.surveying.rr_intervals import before_pause, early_beats, unbroken
from detection.surveying.statistics import median, ratio
from detection.surveying.stretches import BEAT_MS, Stretch, study_stretch

_TYPICAL_SHARE = 0.25  # of a long recording's stretches form its median beat
_DAYS_A_YEAR = 365.25


def survey_recording(
    recording: Recording, lead: str | None = None, method: str | None = None
) -> Survey:
    """Mark every lead, match the beats, rate the signal and form the median beats."""
    options = Options.parse({"lead": lead, "method": method})
    chosen = recording.find_lead(options.lead) if options.lead else None
    delineator = find_method(options.method)
    leads, fs = recording.leads, recording.fs
    found = [delineate(samples, fs, delineator.name) for samples in recording.signals.values()]
    signals = _working_copies(recording)
    voters = _voters(recording, chosen)

    matches = match_beats(signals, found, fs, voters)
    beats, joined = _screen(signals, matches, voters)
    used = beats.exclusion == Exclusion.NONE
    ratings = _ratings(signals, found, beats, joined)
    t_height = median(np.where(beats.clean & used, np.abs(beats.t_amplitude), np.nan))
    t_share = ratio(t_height, np.ptp(joined.median_beats, axis=1))
    shown = chosen or quality.lead_to_show(leads, ratings, t_share)
    r_ms = float(np.nan_to_num(np.round(median(beats.mark("r_peak")[leads.index(shown), used]))))
    beats = _counted_from(beats, r_ms)
    onsets_s = median(matches.marks_s[MARKS.index("qrs_onset")][:, used], axis=0)
    spectra = [spectrum for spectrum in joined.spectra if voters[spectrum.row]]
    return Survey(
        fs=float(fs),
        leads=leads,
        lead=shown,
        lead_chosen=chosen is not None,
        derived_leads=list(recording.derived_leads),
        duration_s=recording.duration_s,
        calibrated=recording.calibrated,
        synthetic=recording.synthetic,
        paced=recording.paced or has_pacing_spikes(recording, onsets_s),
        method=delineator.name,
        version=delineator.version,
        age=_age_years(recording),
        sex=recording.patient.sex,
        device={name: float(v) for name, v in recording.device.items() if np.isfinite(v)},
        warnings=list(recording.warnings),
        ratings=ratings,
        noisy_spans=_noisy_spans(recording, signals, ratings, beats, joined.noisy),
        alternans=clearest_alternans(spectra, leads, recording.calibrated),
        beats=beats,
        median_times_ms=BEAT_MS - r_ms,
        median_beats=joined.median_beats.astype(np.float32),
    )


def _working_copies(recording: Recording) -> FloatArray:
    """Filled row by row, so that a long recording is never held twice over."""
    copies = (working_copy(samples, recording.fs) for samples in recording.signals.values())
    first = next(copies)
    signals = np.empty((len(recording.leads), len(first)), dtype=np.float32)
    signals[0] = first
    for row, copy in enumerate(copies, start=1):
        signals[row] = copy
    return signals


def _voters(recording: Recording, chosen: str | None) -> BoolArray:
    """The leads that decide where the beats are."""
    if chosen:
        return np.array([lead == chosen for lead in recording.leads])
    return np.array([lead not in recording.derived_leads for lead in recording.leads])


def _screen(
    signals: FloatArray, matches: Matches, voters: BoolArray
) -> tuple[MatchedBeats, Stretch]:
    """Find the beats that are unfit to measure. Times count from the middle of the QRS."""
    whole_rr = unbroken(signals, matches.time_s, voters)
    rough_rr_ms = _rr_ms(matches.time_s, whole_rr)
    early = early_beats(rough_rr_ms)
    joined = _join(_study(signals, matches, rough_rr_ms, early, voters), len(signals))
    rr_ms = _rr_ms(joined.time_s, whole_rr)
    marks_ms = (1000 * (matches.marks_s - joined.time_s)).astype(np.float32)
    clean = joined.whole & ~joined.noisy
    marked = clean & np.isfinite(marks_ms[MARKS.index("r_peak")])
    exclusion = quality.exclusions(
        ectopic=early | (joined.odd & (joined.wide | before_pause(rr_ms))),
        odd=joined.odd,
        whole=np.asarray(joined.whole[voters].any(axis=0)),
        clean=marked[voters].any(axis=0),
    )
    next_p_onset_ms = np.roll(marks_ms[MARKS.index("p_onset")] + rr_ms, -1, axis=1)
    beats = MatchedBeats(
        number=np.arange(len(rr_ms), dtype=np.int32),
        time_s=joined.time_s,
        rr_ms=rr_ms.astype(np.float32),
        exclusion=exclusion,
        marks_ms=marks_ms,
        clean=clean,
        t_amplitude=joined.t_amplitude.astype(np.float32),
        t_end_confidence=matches.t_end_confidence.astype(np.float32),
        next_p_onset_ms=next_p_onset_ms.astype(np.float32),
    )
    return beats, joined


def _counted_from(beats: MatchedBeats, origin_ms: float) -> MatchedBeats:
    return replace(
        beats,
        time_s=beats.time_s + origin_ms / 1000,
        marks_ms=beats.marks_ms - origin_ms,
        next_p_onset_ms=beats.next_p_onset_ms - origin_ms,
    )


def _rr_ms(time_s: FloatArray, whole_rr: BoolArray) -> FloatArray:
    return np.where(whole_rr, 1000 * np.diff(time_s, prepend=np.nan), np.nan)


def _study(
    signals: FloatArray, matches: Matches, rr_ms: FloatArray, early: BoolArray, voters: BoolArray
) -> list[Stretch]:
    count = len(matches.time_s)
    edges = np.linspace(0, count, max(count // ALTERNANS_BEATS, 1) + 1).astype(int)
    parts = [slice(first, last) for first, last in pairwise(edges) if last > first]
    return [
        study_stretch(signals, matches.part(part), rr_ms[part], early[part], voters)
        for part in parts
    ]


def _join(stretches: Sequence[Stretch], lead_count: int) -> Stretch:
    def along_beats(name: str, empty: FloatArray | BoolArray) -> Any:
        return np.concatenate([empty, *(getattr(part, name) for part in stretches)], axis=-1)

    by_lead = (lead_count, 0)
    qt_ms = np.array([part.qt_ms for part in stretches])
    return Stretch(
        time_s=along_beats("time_s", np.empty(0)),
        odd=along_beats("odd", np.empty(0, bool)),
        wide=along_beats("wide", np.empty(0, bool)),
        whole=along_beats("whole", np.empty(by_lead, bool)),
        noisy=along_beats("noisy", np.empty(by_lead, bool)),
        noise=along_beats("noise", np.empty(by_lead)),
        t_amplitude=along_beats("t_amplitude", np.empty(by_lead)),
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


def _ratings(
    signals: FloatArray, found: Sequence[Beats], beats: MatchedBeats, joined: Stretch
) -> list[LeadRating]:
    used = beats.exclusion == Exclusion.NONE
    by_beat = (joined.whole[:, used], beats.clean[:, used], joined.noise[:, used])
    rows = zip(signals, map(len, found), *by_beat, joined.median_beats, strict=True)
    return [quality.rate_lead(*row) for row in rows]


def _noisy_spans(
    recording: Recording,
    signals: FloatArray,
    ratings: Sequence[LeadRating],
    beats: MatchedBeats,
    noisy: BoolArray,
) -> list[NoisySpan]:
    spans = []
    for row, (lead, rating) in enumerate(zip(recording.leads, ratings, strict=True)):
        if rating.reason:
            spans.append(NoisySpan(lead, 0.0, recording.duration_s, rating.reason))
        else:
            spans += quality.noisy_spans(lead, signals[row], beats.time_s, beats.rr_ms, noisy[row])
    return spans


def _age_years(recording: Recording) -> float | None:
    patient, acquired_at = recording.patient, recording.acquired_at
    age = patient.age_years
    if age is None and patient.birth_date and acquired_at:
        age = round((acquired_at.date() - patient.birth_date).days / _DAYS_A_YEAR, 3)
    return age if age is not None and 0 <= age <= MAX_AGE_YEARS else None
