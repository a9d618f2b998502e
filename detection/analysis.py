"""From a recording to its result, in two stages.

`survey_recording` needs the signal and the delineator. `measure` needs only the survey, so it
can run again after each correction, even on a recording of days.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from detection.judging.checks import give_verdict
from detection.judging.evidence import Evidence
from detection.judging.ranges import Overrides, ranges_in_force
from detection.judging.t_end_doubt import QtcLimits, automatic_certainty, corrected_certainty
from detection.judging.verdicts import judge_all
from detection.measuring.corrections import (
    ConfirmTEnd,
    Correction,
    DismissEvent,
    t_end_confirmed_by,
)
from detection.measuring.marks import read_marks
from detection.measuring.qtc import FORMULAS, leading_formula
from detection.measuring.reported_numbers import gather_values
from detection.measuring.rhythm import read_rhythm
from detection.measuring.tangent import reported_tangent, share_of_move, weigh_in_tangents
from detection.measuring.trends import trends
from detection.methods import DEFAULT_METHOD
from detection.options import Options
from detection.readers import read
from detection.recording import Recording
from detection.result import Result
from detection.survey import Survey
from detection.surveying import surveyor
from detection.surveying.quality import drop_t_waves_of_motion

__all__ = ["Analysed", "analyze", "analyze_file", "measure", "survey_recording"]


class Analysed(NamedTuple):
    recording: Recording
    survey: Survey
    result: Result


def analyze_file(
    path: str | Path,
    options: Options,
    ranges: Overrides | None = None,
    progress: Callable[[float], None] | None = None,
) -> Analysed:
    """The whole way of a file, for the worker and the command line alike.

    `progress` is called with the share that is done, from 0 to 1.
    """
    report = progress or (lambda share: None)
    report(0)
    recording = read(path, **options.for_reading())
    survey = survey_recording(recording, options.lead, options.method, report)
    return Analysed(recording, survey, measure(survey, options.age, options.sex, ranges))


def analyze(
    recording: Recording,
    lead: str | None = None,
    method: str | None = None,
    age: float | None = None,
    sex: str | None = None,
) -> Result:
    """Measure a recording on all its usable leads, or on the one that is named."""
    patient = Options.parse({"age": age, "sex": sex})  # refused before the slow stage
    return measure(survey_recording(recording, lead, method), patient.age, patient.sex)


def survey_recording(
    recording: Recording,
    lead: str | None = None,
    method: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Survey:
    """The marks and median beats, as they are stored."""
    survey = surveyor.survey_recording(recording, lead, method, progress)
    moves_ms: dict[int, float] = {}
    for view in filter(None, (survey, survey.unchosen)):
        if view.method == DEFAULT_METHOD:
            drop_t_waves_of_motion(view)
            moves_ms |= weigh_in_tangents(view)
    if survey.timeline:  # the events must see the QT that is reported
        for row, move_ms in moves_ms.items():
            qt_ms = survey.timeline.beats.qt_ms[row]
            qt_ms += move_ms * share_of_move(qt_ms.astype(float))
    return survey


def measure(
    survey: Survey,
    age: float | None = None,
    sex: str | None = None,
    ranges: Overrides | None = None,
    corrections: Iterable[Correction] = (),
) -> Result:
    """Age and sex default to those in the file. `ranges` are a team's own: name → (low, high)."""
    patient = Options.parse({"age": age, "sex": sex})
    age = survey.age if patient.age is None else patient.age
    corrections = list(corrections)
    gather = partial(
        _gather_evidence, age=age, sex=patient.sex or survey.sex, overrides=ranges or {}
    )
    uncorrected = gather(survey)
    evidence = gather(survey, corrections, uncorrected) if corrections else uncorrected
    automatic = gather(survey.unchosen) if survey.unchosen else uncorrected
    verdict = give_verdict(evidence, automatic, corrections)
    return Result(
        method=survey.method,
        version=survey.version,
        lead=survey.lead,
        lead_chosen=survey.lead_chosen,
        leads=survey.leads,
        fs=survey.fs,
        duration_s=round(survey.duration_s, 3),
        calibrated=survey.calibrated,
        beat_count=len(survey.beats),
        age=evidence.age,
        sex=evidence.sex,
        summary=verdict.summary,
        measurements=judge_all(evidence),
        warnings=verdict.warnings,
        by_lead=evidence.values.by_lead,
        device=survey.device,
        trend=evidence.trends.points,
        longest_qtc=evidence.trends.longest_qtc,
        alternans=None if evidence.rhythm.irregular else survey.alternans,
        corrected=any(not isinstance(made, ConfirmTEnd | DismissEvent) for made in corrections),
        synthetic=survey.synthetic,
        checks=verdict.checks,
        events=verdict.events,
        beat_counts=verdict.beat_counts,
        t_end_confirmed_by=t_end_confirmed_by(corrections),
    )


def _gather_evidence(
    survey: Survey,
    corrections: Sequence[Correction] = (),
    uncorrected: Evidence | None = None,
    *,
    age: float | None,
    sex: str | None,
    overrides: Overrides,
) -> Evidence:
    reading = read_marks(survey, corrections)
    rhythm = read_rhythm(survey.beats, reading.has_p_waves)
    tangent = reported_tangent(reading)
    formula, ranges = leading_formula(age), ranges_in_force(age, sex, overrides)
    limits = QtcLimits(FORMULAS[formula], rhythm.rr_ms, ranges[formula].high)
    certainty = automatic_certainty(reading, tangent, limits)
    if uncorrected:
        confirmed = t_end_confirmed_by(corrections) is not None
        certainty = corrected_certainty(
            reading, certainty, uncorrected.certainty, confirmed, limits
        )
    return Evidence(
        reading=reading,
        rhythm=rhythm,
        values=gather_values(reading, rhythm, tangent, age),
        trends=trends(reading, rhythm, formula),
        certainty=certainty,
        age=age,
        sex=sex,
        ranges=ranges,
    )
