from dataclasses import replace
from functools import cache

import numpy as np

from detection.analysis import measure, survey_recording
from detection.beats import MARKS
from detection.simulator import simulate


def recording_of(**options):
    return simulate(**options).recording


@cache
def survey_of(**options):
    return survey_recording(recording_of(**options))


def result_of(age=50, sex="male", **options):
    return measure(survey_of(**options), age, sex)


def value(result, name):
    return result.measurements[name].value


def status(result, name):
    return result.measurements[name].status


def codes(result):
    return {notice.code for notice in result.warnings}


def message(result, code):
    return next(notice.message for notice in result.warnings if notice.code == code)


def with_leads(recording, **signals):
    return replace(recording, signals={**recording.signals, **signals})


def changed(recording, change, **facts):
    """The recording with `change` applied to a copy of each lead."""
    signals = {lead: change(np.array(x, dtype=float)) for lead, x in recording.signals.items()}
    return replace(recording, signals=signals, **facts)


def with_mark_shifted(survey, mark, by_ms, rows=slice(None)):
    """The survey of a delineator that errs by this much."""
    marks_ms = survey.beats.marks_ms.copy()
    marks_ms[MARKS.index(mark), rows] += by_ms
    return replace(survey, beats=replace(survey.beats, marks_ms=marks_ms))
