"""What the reading room's templates are given."""

from typing import Any, cast

from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone

from detection import Result
from detection.measuring.beat_table import beat_table
from detection.measuring.correction_checks import MARK_LABELS
from detection.methods import METHODS
from twweb.accounts.access import MemberRequest
from twweb.recordings.models import Analysis, Recording
from twweb.recordings.timing import is_day
from twweb.recordings.traces import read_survey_window
from twweb.rendering.beats import detail_text
from twweb.rendering.findings import PREDATES_CHECKS
from twweb.rendering.strips import fits_three_by_four
from twweb.rendering.wording import BOUNDS_MEANING, WHAT_IS_CORRECTED
from twweb.review import events, figures, lists, panels
from twweb.review.corrections import corrections_of, standing_edits
from twweb.review.editing import version_of
from twweb.store import StoreAwayError

# The parts of the page that follow the marks, by the name in their data-fragment attribute.
FRAGMENTS = {
    "summary": "review/summary.html",
    "key": "review/key_measurements.html",
    "warnings": "review/warnings.html",
    "t-end": "review/t_end.html",
    "index": "review/index.html",
    "checks": "review/checks.html",
    "burden": "review/burden.html",
    "corrections": "review/corrections.html",
    "overview": "review/overview.html",
    "moments": "review/moments.html",
    "details": "review/details.html",
    "patient": "patients/context.html",
    "sign": "reports/sign.html",
    "versions": "reports/versions.html",
}
TABLE_PAGE_S = 60
SHORTEST_PAGE_S = 10  # a shorter remainder joins the page before it
MAX_STACKED_AT_FIRST = 4
BEAT_COLUMNS = {
    "rr_ms": "rr",
    "heart_rate_bpm": "heart_rate",
    "pr_ms": "pr",
    "qrs_ms": "qrs",
    "qt_ms": "qt",
    "qtc_ms": "qtc",
    "t_duration_ms": "t_duration",
    "st_segment_ms": "st_segment",
    "tp_segment_ms": "tp_segment",
    "tpeak_tend_ms": "tpeak_tend",
    "t_amplitude_mv": "t_amplitude",
}


def page_context(request: MemberRequest, recording: Recording) -> dict[str, Any]:
    context = _result_context(recording)
    analysis, result = recording.analysis, context["result"]
    layouts = _layouts(result)
    routes = ("window", "beats", "median", "edits", "events")
    room = {
        "urls": {route: reverse(f"review:{route}", args=[recording.pk]) for route in routes},
        "version": version_of(analysis),
        "can_correct": request.user.can_sign,
        "duration_s": result.duration_s,
        "calibrated": result.calibrated,
        "lead": result.lead,
        "layout": _first_layout(result, layouts),
        "opening": events.opening_moment(result),
        "table_page_s": TABLE_PAGE_S,
        "mark_labels": MARK_LABELS,
    }
    return context | {
        "room": room,
        "acquired": acquired_text(recording),
        "layouts": layouts,
        "method": METHODS[result.method],
        "beats": _first_beats(analysis, result.lead),
        "list": lists.list_of(request, recording),
    }


def acquired_text(recording: Recording) -> str:
    """Empty where the time is unknown."""
    if recording.acquired_at is None:
        return ""
    moment, typed = timezone.localtime(recording.acquired_at), recording.acquired_typed
    hour = "" if is_day(typed) else f", {moment:%H:%M}"
    return f"{moment:%d %b %Y}{hour}{' (entered)' if typed else ''}"


def _first_beats(analysis: Analysis, lead: str) -> dict[str, Any] | None:
    """None while the file store is away: the stored numbers are shown all the same."""
    try:
        return beats_context(analysis, 0, lead)
    except StoreAwayError:
        return None


def render_fragments(request: MemberRequest, recording: Recording) -> dict[str, str]:
    context = _result_context(recording)
    return {name: render_to_string(path, context, request) for name, path in FRAGMENTS.items()}


def _result_context(recording: Recording) -> dict[str, Any]:
    analysis, result = recording.analysis, cast(Result, recording.result)
    return {
        "recording": recording,
        "result": result,
        "automatic": Result.from_dict(analysis.automatic_result) if result.corrected else None,
        "panels": panels.arrange(result),
        "overview": figures.overview_figure(result) if result.trend else None,
        "qt_rr": figures.qt_rr_figure(result) if result.trend else None,
        "edits": analysis.edits.select_related("user").order_by("-revision"),
        "events": events.list_context(recording, result),
        "predates_checks": PREDATES_CHECKS if result.predates_checks else "",
        "t_end_in_doubt": any(notice.code == "t_end_uncertain" for notice in result.warnings),
        "what_is_corrected": WHAT_IS_CORRECTED if result.corrected else "",
        "bounds_meaning": BOUNDS_MEANING,
        "can_undo": bool(standing_edits(analysis)),
    }


def _layouts(result: Result) -> dict[str, str]:
    layouts = {"one": "One lead"}
    if fits_three_by_four(result.leads, result.duration_s):
        layouts["twelve"] = "12-lead, 3 × 4"
    if len(result.leads) > 1:
        layouts["stacked"] = "Stacked leads"
        layouts["superimposed"] = "Superimposed"
    return layouts


def _first_layout(result: Result, layouts: dict[str, str]) -> str:
    if result.lead_chosen:
        return "one"
    if "twelve" in layouts:
        return "twelve"
    return "stacked" if 1 < len(result.leads) <= MAX_STACKED_AT_FIRST else "one"


def beats_context(analysis: Analysis, start_s: float, lead: str) -> dict[str, Any]:
    """One page of the table of beats."""
    result = analysis.result
    end_s = start_s + TABLE_PAGE_S
    if end_s + SHORTEST_PAGE_S > result.duration_s:
        end_s = result.duration_s
    survey = read_survey_window(analysis, start_s, end_s)
    table = beat_table(survey, corrections_of(analysis), lead, result.age)
    names = {
        key: result.summary.qtc if name == "qtc" else name for key, name in BEAT_COLUMNS.items()
    }
    rows = [
        {
            "number": number,
            "time_s": float(table.time_s[row]),
            "cells": [(name, table.values[key][row]) for key, name in names.items()],
            "details": [detail_text(entries[row]) for entries in table.details.values()],
            "excluded": table.excluded[row],
            "corrected": table.corrected[row],
        }
        for row, number in enumerate(table.number.tolist())
    ]
    return {
        "lead": lead,
        "columns": [result.measurements[name] for name in names.values()],
        "details": [detail.label for detail in table.details],
        "rows": rows,
        "start_s": start_s,
        "end_s": end_s,
        "earlier_s": max(0, start_s - TABLE_PAGE_S) if start_s else None,
        "later_s": end_s if end_s < result.duration_s else None,
    }
