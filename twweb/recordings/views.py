"""The worklist, and a recording's pages before and beside its result."""

from collections.abc import Sequence
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.paginator import Paginator
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_GET, require_http_methods, require_POST

from twweb.accounts import audit
from twweb.accounts.access import MemberRequest
from twweb.jobs.models import State
from twweb.recordings import runs
from twweb.recordings.access import get_recording
from twweb.recordings.forms import SettingsForm
from twweb.recordings.identity import is_placeholder, protect_readers_work, set_patient
from twweb.recordings.models import BULKY_ANALYSIS_FIELDS, Analysis, Recording
from twweb.recordings.worklist import WorklistForm
from twweb.rendering.plotting import INK, figure_json, new_figure

PAGE_SIZE = 50
PREVIEW_HEIGHT_PX = 260
CHANGED_MEANWHILE = (
    "This recording changed after you opened this page, so nothing was saved. "
    "It now shows the recording as it is: make your change again."
)


@require_GET
def worklist(request: MemberRequest) -> HttpResponse:
    form = WorklistForm(request.user, request.GET)
    form.offer_batches()
    page = Paginator(form.recordings(), PAGE_SIZE).get_page(request.GET.get("page"))
    return render(request, "recordings/worklist.html", {"form": form, "page": page})


def unfinished(request: MemberRequest, recording: Recording) -> HttpResponse:
    """The recording's page while it waits, asks for something, or has failed."""
    analysis = recording.analysis
    if analysis.pending:
        return render(request, "recordings/waiting.html", {"recording": recording})
    if analysis.state == State.FAILED:
        return render(request, "recordings/failed.html", {"recording": recording})
    question = analysis.question
    form = SettingsForm(stored=analysis.options, choices=question["choices"])
    context = {
        "recording": recording,
        "asked": form.ask_for(question["options"]),
        "others": [field for field in form.scale_fields() if field.name not in question["options"]],
        "preview": _preview_figure(question["preview"]) if question["preview"] else None,
    }
    return render(request, "recordings/question.html", context)


def _preview_figure(samples: Sequence[float | None]) -> dict[str, Any]:
    """The first samples of a file that cannot be read until the user says more."""
    figure = new_figure(PREVIEW_HEIGHT_PX, "Sample number", "Value as stored")
    figure.add_scatter(y=list(samples), mode="lines", line={"color": INK, "width": 1.2})
    return figure_json(figure)


@require_GET
def progress(request: MemberRequest, recording_id: UUID) -> HttpResponse:
    """For static/js/live.js."""
    recording = get_recording(request.user, recording_id)
    if not recording.analysis.pending:
        return HttpResponse(status=204)
    return render(request, "recordings/progress.html", {"recording": recording})


@require_POST
def run_again(request: MemberRequest, recording_id: UUID) -> HttpResponse:
    recording = get_recording(request.user, recording_id)
    form = SettingsForm(request.POST)
    if form.is_valid():
        runs.run_again(request.user, recording, form.changes())
    else:
        messages.error(request, form.first_error())
    return redirect(recording)


@require_http_methods(["GET", "POST"])
def edit_settings(request: MemberRequest, recording_id: UUID) -> HttpResponse:
    recording = get_recording(request.user, recording_id)
    posted = request.POST if request.method == "POST" else None
    if posted is not None and posted.get("seen") != _state_of(recording):
        messages.warning(request, CHANGED_MEANWHILE)
        return redirect("recordings:settings", recording.pk)
    form = SettingsForm(
        posted,
        stored={**recording.analysis.options, "patient": recording.patient or ""},
        choices=_known_choices(recording.analysis),
    )
    if form.is_valid():
        _apply_settings(request, recording, form)
        return redirect(recording)
    audit.record(request.user, "viewed", recording, "settings")
    history = recording.analyses.select_related("requested_by").defer(*BULKY_ANALYSIS_FIELDS)
    context = {
        "recording": recording,
        "form": form,
        "seen": _state_of(recording),
        "history": history.order_by("-created_at"),
    }
    return render(request, "recordings/settings.html", context)


def _state_of(recording: Recording) -> str:
    """Differs after a new run, a correction, a signature or a change of patient."""
    analysis = recording.analysis
    return f"{analysis.pk}.{analysis.revision}.{analysis.signed}.{recording.patient_id}"


def _known_choices(analysis: Analysis) -> dict[str, list[str]]:
    return {"lead": analysis.automatic_result["leads"]} if analysis.automatic_result else {}


@transaction.atomic
def _apply_settings(request: MemberRequest, recording: Recording, form: SettingsForm) -> None:
    protect_readers_work(request.user, recording)
    identifier = form.cleaned_data["patient"]
    if identifier and is_placeholder(identifier):
        messages.warning(request, f"“{identifier}” looks like a placeholder, so it links nothing.")
    set_patient(request.user, recording, identifier)
    if "patient_only" not in request.POST:
        runs.run_again(request.user, recording, form.changes())
