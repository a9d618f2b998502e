"""The reading room's pages, and the routes that its scripts call."""

from collections.abc import Callable
from functools import wraps
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.views.decorators.http import require_GET, require_http_methods, require_POST

from detection import InputError
from detection.measuring.median_view import median_view
from detection.survey import Survey
from twweb.accounts import audit
from twweb.accounts.access import MemberRequest, require_signer
from twweb.jobs.models import State
from twweb.recordings.access import get_finished_recording, get_recording
from twweb.recordings.models import Analysis, Recording
from twweb.recordings.traces import read_survey
from twweb.recordings.views import unfinished
from twweb.review import comparing, editing, events, lists, page
from twweb.review.corrections import corrections_of
from twweb.review.figures import describe_median
from twweb.review.forms import EditForm, PlaceForm, StartForm, WindowForm
from twweb.review.models import Comparison
from twweb.review.windows import read_window

Answer = dict[str, Any]
ERROR_STATUS = {InputError: 400, PermissionDenied: 403, editing.StaleError: 409}


def answers_json(
    view: Callable[[MemberRequest, UUID], Answer],
) -> Callable[[MemberRequest, UUID], HttpResponse]:
    """A refusal is JSON too, with a `detail` that the page shows."""

    @wraps(view)
    def respond(request: MemberRequest, recording_id: UUID) -> HttpResponse:
        try:
            answer = view(request, recording_id)
        except tuple(ERROR_STATUS) as error:
            return JsonResponse({"detail": str(error)}, status=ERROR_STATUS[type(error)])
        return JsonResponse(answer, json_dumps_params={"separators": (",", ":")})

    return respond


@require_GET
def reading_room(request: MemberRequest, recording_id: UUID) -> HttpResponse:
    recording = get_recording(request.user, recording_id)
    lists.note_arrival(request, recording)
    if recording.analysis.state != State.DONE:
        return unfinished(request, recording)
    audit.record(request.user, "viewed", recording)
    return render(request, "review/recording.html", page.page_context(request, recording))


@require_POST
def skip(request: MemberRequest, recording_id: UUID) -> HttpResponse:
    return lists.skip(request, get_recording(request.user, recording_id))


@require_GET
@answers_json
def window(request: MemberRequest, recording_id: UUID) -> Answer:
    analysis = get_finished_recording(request.user, recording_id).analysis
    query = WindowForm(request.GET, analysis.automatic_result).checked()
    return read_window(analysis, **query) | {"version": editing.version_of(analysis)}


@require_GET
@answers_json
def beats(request: MemberRequest, recording_id: UUID) -> Answer:
    analysis = get_finished_recording(request.user, recording_id).analysis
    query = PlaceForm(request.GET, analysis.automatic_result).checked()
    context = {"beats": page.beats_context(analysis, **query)}
    return {"html": render_to_string("review/beats.html", context)}


@require_GET
@answers_json
def event_list(request: MemberRequest, recording_id: UUID) -> Answer:
    recording = get_finished_recording(request.user, recording_id)
    result, query = recording.analysis.result, request.GET
    listed = events.list_context(recording, result, query.get("kind", ""), query.get("page", ""))
    context = {"result": result, "events": listed}
    return {"html": render_to_string("review/events.html", context, request)}


@require_GET
def strip(request: MemberRequest, recording_id: UUID) -> HttpResponse:
    analysis = get_finished_recording(request.user, recording_id).analysis
    form = PlaceForm(request.GET, analysis.automatic_result)
    if not form.is_valid():
        raise Http404("The recording has no such moment or lead.")
    context = events.strip_context(analysis, **form.cleaned_data)
    return render(request, "review/strip.svg", context, "image/svg+xml")


@require_GET
@answers_json
def median(request: MemberRequest, recording_id: UUID) -> Answer:
    analysis = get_finished_recording(request.user, recording_id).analysis
    return _median(analysis, read_survey(analysis))


def _median(analysis: Analysis, survey: Survey) -> Answer:
    view = median_view(survey, corrections_of(analysis))
    return {"median": describe_median(view, analysis.result)}


@require_POST
@answers_json
def edits(request: MemberRequest, recording_id: UUID) -> Answer:
    recording = get_recording(request.user, recording_id)
    require_signer(request.user)
    form, analysis = EditForm(request.POST), recording.analysis
    editing.check_version(analysis, form.checked()["version"])
    survey = read_survey(analysis)
    editing.make_edit(request.user, analysis, survey, form.checked()["action"], form.correction())
    recording.refresh_from_db()  # for its new status, beside the analysis as this edit left it
    recording.analysis = analysis
    return _median(analysis, survey) | {
        "version": editing.version_of(analysis),
        "fragments": page.render_fragments(request, recording),
    }


@require_http_methods(["GET", "POST"])
def compare(request: MemberRequest, recording_id: UUID) -> HttpResponse:
    recording = get_recording(request.user, recording_id)
    analysis = recording.analysis
    if analysis.state != State.DONE:
        return redirect(recording)
    if request.method == "POST":
        _request_comparison(request, recording)
        return redirect("review:compare", recording.pk)
    audit.record(request.user, "viewed", recording, "comparison of methods")
    return render(request, "review/compare.html", comparing.page_context(recording, request.GET))


def _request_comparison(request: MemberRequest, recording: Recording) -> None:
    form = StartForm(request.POST, recording.analysis.automatic_result)
    if form.is_valid():
        start_s = form.cleaned_data["start_s"] if "start_s" in request.POST else None
        comparing.request_comparison(recording.analysis, start_s)
    else:
        messages.error(request, str(form.errors["start_s"][0]))


@require_GET
def compare_progress(request: MemberRequest, recording_id: UUID) -> HttpResponse:
    """For static/js/live.js."""
    analysis = get_recording(request.user, recording_id).analysis
    comparison = Comparison.objects.filter(analysis=analysis).first()
    if not (comparison and comparison.pending):
        return HttpResponse(status=204)
    return render(request, "review/compare_progress.html", {"comparison": comparison})
