"""Runs every method on the same stretch of one lead, and sets each beside the default."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from detection.analysis import measure, survey_recording
from detection.arrays import FloatArray
from detection.errors import InputError
from detection.measuring.beat_table import beat_table
from detection.methods import DEFAULT_METHOD, METHODS, Method
from detection.recording import Recording
from detection.result import Check, Measurement, Priority, Result

LONGEST_STRETCH_S = 60.0
SAME_BEAT_MS = 150.0  # as in ANSI/AAMI EC57
TOLERANCE_MS = 50.0  # as in Elgendi's paper
MARK_DECIMALS = 4

Marks = dict[str, FloatArray]


@dataclass(frozen=True)
class MarkAgreement:
    within_percent: float | None  # of the default method's marks; a missing mark counts against
    median_difference_ms: float | None  # positive where this method's mark comes later


@dataclass(frozen=True)
class Agreement:
    shared_beats: int
    qt_difference_ms: float | None
    marks: dict[str, MarkAgreement]


@dataclass(frozen=True)
class MethodRun:
    name: str
    title: str
    version: str
    known_limits: str | None
    shared_ends: bool
    beat_count: int
    marks_s: dict[str, list[float | None]]  # from the start of the recording, one entry a beat
    qtc: str  # the name of the measurement to lead with
    measurements: dict[str, Measurement]
    priority: Priority  # of this stretch and lead alone
    checks: dict[str, Check]
    agreement: Agreement | None  # None for the default method itself


@dataclass(frozen=True)
class Comparison:
    lead: str
    start_s: float
    end_s: float
    default_method: str
    tolerance_ms: float
    methods: list[MethodRun]

    def to_dict(self) -> dict[str, Any]:
        values: dict[str, Any] = _JSON.dump_python(self, mode="json")
        return values


_JSON = TypeAdapter(Comparison)


def compare_methods(
    recording: Recording,
    lead: str | None = None,
    age: float | None = None,
    sex: str | None = None,
    start_s: float = 0,
) -> Comparison:
    """Compare the methods on up to a minute from `start_s`, or on the last minute.

    With no `lead`, it is the one that the default method would show.
    """
    stretch, start_s = _stretch(recording, start_s)
    lead = survey_recording(stretch).lead if lead is None else stretch.find_lead(lead)
    stretch = replace(stretch, signals={lead: stretch.signals[lead]}, derived_leads=())
    surveys = {name: survey_recording(stretch, lead, name) for name in METHODS}
    results = {name: measure(survey, age, sex) for name, survey in surveys.items()}
    marks = {name: beat_table(survey).marks_s for name, survey in surveys.items()}
    runs = [_run(method, results, marks, start_s) for method in METHODS.values()]
    end_s = start_s + stretch.duration_s
    return Comparison(lead, start_s, end_s, DEFAULT_METHOD, TOLERANCE_MS, runs)


def _stretch(recording: Recording, start_s: float) -> tuple[Recording, float]:
    if not 0 <= start_s <= recording.duration_s:
        raise InputError(
            f"The comparison cannot start at {start_s:g} s. "
            f"Choose a time from 0 to {recording.duration_s:g} s."
        )
    length = round(LONGEST_STRETCH_S * recording.fs)
    first = min(round(start_s * recording.fs), max(0, recording.sample_count - length))
    signals = recording.piece(first, first + length)
    return replace(recording, signals=signals), first / recording.fs


def _run(
    method: Method, results: dict[str, Result], marks: dict[str, Marks], start_s: float
) -> MethodRun:
    result = results[method.name]
    qt_difference_ms = _qt_difference_ms(result, results[DEFAULT_METHOD])
    agreed = agreement(marks[method.name], marks[DEFAULT_METHOD], qt_difference_ms)
    return MethodRun(
        name=method.name,
        title=method.title,
        version=result.version,
        known_limits=method.known_limits,
        shared_ends=method.shared_ends,
        beat_count=result.beat_count,
        marks_s={name: _plain(start_s + at_s) for name, at_s in marks[method.name].items()},
        qtc=result.summary.qtc,
        measurements=result.measurements,
        priority=result.summary.priority,
        checks={check.name: check for check in result.checks},
        agreement=None if method.name == DEFAULT_METHOD else agreed,
    )


def _qt_difference_ms(result: Result, default: Result) -> float | None:
    qt_ms, default_ms = result.measurements["qt"].value, default.measurements["qt"].value
    return None if qt_ms is None or default_ms is None else round(qt_ms - default_ms, 1)


def _plain(times_s: FloatArray) -> list[float | None]:
    return [None if math.isnan(at) else round(at, MARK_DECIMALS) for at in times_s.tolist()]


def agreement(marks_s: Marks, default_s: Marks, qt_difference_ms: float | None) -> Agreement:
    apart_ms = 1000 * np.abs(marks_s["r_peak"][:, None] - default_s["r_peak"])
    nearest = apart_ms == apart_ms.min(axis=0, initial=np.inf)
    own, default = np.nonzero(nearest & (apart_ms <= SAME_BEAT_MS))
    by_mark = {
        name: _mark_agreement(1000 * (marks_s[name][own] - at_s[default]), at_s)
        for name, at_s in default_s.items()
    }
    return Agreement(len(own), qt_difference_ms, by_mark)


def _mark_agreement(differences_ms: FloatArray, default_s: FloatArray) -> MarkAgreement:
    differences_ms = differences_ms[~np.isnan(differences_ms)]
    marked = int(np.sum(~np.isnan(default_s)))
    close = int(np.sum(np.abs(differences_ms) <= TOLERANCE_MS))
    return MarkAgreement(
        round(100 * close / marked, 1) if marked else None,
        round(float(np.median(differences_ms)), 1) if len(differences_ms) else None,
    )
