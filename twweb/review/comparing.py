"""Runs every method on a recording in a worker, and sets the outcome out for its page."""

from typing import Any

from django.db import transaction
from django.http import QueryDict

from detection import InputError
from detection.comparison import LONGEST_STRETCH_S, compare_methods
from detection.judging.priority import RED
from detection.measuring.correction_checks import MARK_LABELS
from detection.methods import METHODS
from detection.options import Options
from twweb.jobs.models import State
from twweb.jobs.queue import wake_workers
from twweb.recordings.analyse import read_original
from twweb.recordings.models import Analysis, Recording
from twweb.recordings.runs import recording_lane
from twweb.review.comparison_figure import comparison_figure
from twweb.review.explaining import explanation_context
from twweb.review.models import Comparison

TABLE_MEASUREMENTS = ("qt", "heart_rate", "qrs", "t_duration", "st_segment", "tp_segment")
TABLE_MARKS = ("qrs_onset", "qrs_offset", "t_onset", "t_peak", "t_offset")


@transaction.atomic
def request_comparison(analysis: Analysis, start_s: float | None) -> None:
    """One that stands is kept, unless it failed, is outdated or another stretch is asked for."""
    Analysis.objects.select_for_update().only("pk").get(pk=analysis.pk)
    earlier = Comparison.objects.filter(analysis=analysis).first()
    if earlier:
        start_s = earlier.start_s if start_s is None else start_s
        stands = earlier.state != State.FAILED and not _is_outdated(earlier.outcome)
        if stands and start_s == earlier.start_s:
            return
        earlier.delete()
    lane = recording_lane(analysis.recording)
    Comparison.objects.create(analysis=analysis, start_s=start_s or 0, lane=lane)
    wake_workers(Comparison, lane)


def _is_outdated(outcome: dict[str, Any] | None) -> bool:
    """Made by other versions of the methods. Release 1.0 stored no version, and no priority."""
    runs = outcome["methods"] if outcome else []
    return any(run.get("version") != METHODS[run["name"]].version for run in runs)


def run_comparison(comparison: Comparison) -> None:
    analysis = comparison.analysis
    result = analysis.result
    try:
        recording = read_original(analysis.recording, Options.parse(analysis.options))
        start_s = min(comparison.start_s, recording.duration_s)
        outcome = compare_methods(recording, result.lead, result.age, result.sex, start_s)
    except InputError as error:
        comparison.finish(State.FAILED, error=str(error))
    else:
        comparison.finish(State.DONE, outcome=outcome.to_dict())


def page_context(recording: Recording, query: QueryDict) -> dict[str, Any]:
    result = recording.analysis.result
    comparison = Comparison.objects.filter(analysis=recording.analysis).first()
    outcome = comparison.outcome if comparison else None
    return {
        "recording": recording,
        "result": result,
        "comparison": comparison,
        "outcome": outcome,
        "figure": outcome and comparison_figure(recording.analysis, outcome),
        "is_long": result.duration_s > LONGEST_STRETCH_S,
        "measurement_names": (result.summary.qtc, *TABLE_MEASUREMENTS),
        "marks": {mark: MARK_LABELS[mark] for mark in TABLE_MARKS},
        "red": RED,
        "outdated": _is_outdated(outcome),
        "how": outcome and explanation_context(recording.analysis, outcome, query),
    }
