"""The heavy stage of an analysis: everything that needs the signal."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from detection.arrays import BoolArray, IntArray
from detection.errors import InputError
from detection.limits import MAX_AGE_YEARS
from detection.methods import Method, find_method
from detection.options import Options
from detection.recording import Recording
from detection.survey import Exclusion, LeadRating, MatchedBeats, NoisySpan, Survey
from detection.surveying import quality
from detection.surveying.alternans import clearest_alternans
from detection.surveying.marking import BORROWED, borrows_marks, mark_leads
from detection.surveying.matching import match_beats
from detection.surveying.pieces import pieces_of
from detection.surveying.scanning import Scan
from detection.surveying.screening import Screening
from detection.surveying.statistics import median, ratio
from detection.surveying.stretches import BEAT_MS, Stretch
from detection.timeline import BeatClass, Timeline

_DAYS_A_YEAR = 365.25


@dataclass(eq=False)
class _View:
    """The recording as one method sees it, in all leads or in a chosen one."""

    method: Method
    chosen: str | None
    screening: Screening
    found: IntArray  # how many beats the method found, by lead


def survey_recording(
    recording: Recording,
    lead: str | None = None,
    method: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Survey:
    """Mark every lead, match the beats, rate the signal and form the median beats.

    Whatever is chosen, all leads are also surveyed by the default method: no choice hides danger.
    """
    if not recording.sample_count:
        raise InputError(
            "The recording holds no samples. Give it at least a few seconds of signal."
        )
    options = Options.parse({"lead": lead, "method": method})
    chosen = recording.find_lead(options.lead) if options.lead else None
    asked, default = _view(recording, chosen, options.method), _view(recording, None, None)
    same = asked.method == default.method and (chosen is None or len(recording.leads) == 1)
    views = [asked] if same else [asked, default]
    scan, dead = Scan(default.screening.voters, recording.calibrated), []
    borrow = borrows_marks(recording)
    for piece in pieces_of(recording):
        wanted = recording.leads.index(chosen) if chosen else None
        markings = {
            name: mark_leads(piece, name, default.screening.voters, wanted, borrow)
            for name in {view.method.name for view in views}
        }
        for view in views:
            marked, own = markings[view.method.name]
            voters = view.screening.voters & own
            matches, elected = match_beats(piece.signals, marked, piece.fs, voters)
            view.screening.add(piece, matches.part(elected))
            view.found += np.array([len(beats) for beats in marked])
        scan.add(
            piece, matches, elected, voters
        )  # those of the last view, which is the default one
        dead.append(quality.dead_seconds(piece))
        if progress:
            progress((piece.start_s + piece.own_s[1]) / recording.duration_s)
    timeline, dead_seconds = scan.timeline(), np.hstack(dead)
    survey, *others = [_survey(recording, view, timeline, dead_seconds) for view in views]
    return replace(survey, unchosen=others[0]) if others else survey


def _view(recording: Recording, chosen: str | None, method: str | None) -> _View:
    voters = [
        lead == chosen if chosen else lead not in recording.derived_leads
        for lead in recording.leads
    ]
    return _View(
        find_method(method), chosen, Screening(np.array(voters)), np.zeros(len(voters), int)
    )


def _survey(recording: Recording, view: _View, timeline: Timeline, dead: BoolArray) -> Survey:
    leads = recording.leads
    beats, joined = view.screening.joined()
    used = beats.exclusion == Exclusion.NONE
    ratings = _ratings(dead, view.found.tolist(), beats, joined)
    t_height = median(np.where(beats.clean & used, np.abs(beats.t_amplitude), np.nan))
    t_share = ratio(t_height, np.ptp(joined.median_beats, axis=1))
    shown = view.chosen or quality.lead_to_show(leads, ratings, t_share)
    r_ms = float(np.nan_to_num(np.round(median(beats.mark("r_peak")[leads.index(shown), used]))))
    beats = _counted_from(beats, r_ms)
    spectra = [spectrum for spectrum in joined.spectra if view.screening.voters[spectrum.row]]
    classes = timeline.beats.beat_class[timeline.beats.usual_shape]
    return Survey(
        fs=float(recording.fs),
        leads=leads,
        lead=shown,
        lead_chosen=view.chosen is not None,
        derived_leads=list(recording.derived_leads),
        duration_s=recording.duration_s,
        calibrated=recording.calibrated,
        synthetic=recording.synthetic,
        paced=recording.paced or bool((classes == BeatClass.PACED).sum() > len(classes) / 2),
        method=view.method.name,
        version=view.method.version,
        age=_age_years(recording),
        sex=recording.patient.sex,
        device={name: float(v) for name, v in recording.device.items() if np.isfinite(v)},
        warnings=[*recording.warnings, *[BORROWED] * borrows_marks(recording)],
        ratings=ratings,
        noisy_spans=_noisy_spans(recording, dead, ratings, beats, joined.noisy),
        alternans=clearest_alternans(spectra, leads, recording.calibrated),
        beats=beats,
        median_times_ms=BEAT_MS - r_ms,
        median_beats=joined.median_beats.astype(np.float32),
        timeline=timeline,
    )


def _counted_from(beats: MatchedBeats, origin_ms: float) -> MatchedBeats:
    """In place where it can be, as the marks of days are large."""
    for times_ms in (beats.marks_ms, beats.next_p_onset_ms):
        times_ms -= origin_ms
    return replace(beats, time_s=beats.time_s + origin_ms / 1000)


def _ratings(
    dead: BoolArray, found: Sequence[int], beats: MatchedBeats, joined: Stretch
) -> list[LeadRating]:
    used = beats.exclusion == Exclusion.NONE
    by_beat = (joined.whole[:, used], beats.clean[:, used], joined.noise[:, used])
    rows = zip(dead, found, *by_beat, joined.median_beats, strict=True)
    return [quality.rate_lead(*row) for row in rows]


def _noisy_spans(
    recording: Recording,
    dead: BoolArray,
    ratings: Sequence[LeadRating],
    beats: MatchedBeats,
    noisy: BoolArray,
) -> list[NoisySpan]:
    spans = []
    for row, (lead, rating) in enumerate(zip(recording.leads, ratings, strict=True)):
        if rating.reason:
            spans.append(NoisySpan(lead, 0.0, recording.duration_s, rating.reason))
        else:
            spans += quality.noisy_spans(lead, dead[row], recording.duration_s, beats, noisy[row])
    return spans


def _age_years(recording: Recording) -> float | None:
    patient, acquired_at = recording.patient, recording.acquired_at
    age = patient.age_years
    if age is None and patient.birth_date and acquired_at:
        age = round((acquired_at.date() - patient.birth_date).days / _DAYS_A_YEAR, 3)
    return age if age is not None and 0 <= age <= MAX_AGE_YEARS else None
