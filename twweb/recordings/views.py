"""The worklist, and a recording's pages before and beside its result."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.paginator import Paginator
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_GET, require_http_methods, require_POST

from detection.options import Options
from twweb.accounts import audit
from twweb.accounts.access import MemberRequest
from twweb.jobs.models import State
from twweb.recordings import runs
from twweb.recordings.access import get_recording
from twweb.recordings.forms import SettingsForm
from twweb.recordings.identity import (
    is_placeholder,
    protect_readers_work,
    set_acquired_at,
    set_patient,
)
from twweb.recordings.models import Analysis, Recording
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
    return _question(request, recording)


@require_GET
def question(request: MemberRequest, recording_id: UUID) -> HttpResponse:
    """Of an attempt above a run that stands."""
    recording = get_recording(request.user, recording_id)
    if recording.attempt.state != State.NEEDS_INPUT:
        return redirect(recording)
    return _question(request, recording)


def _question(request: MemberRequest, recording: Recording) -> HttpResponse:
    asks = recording.attempt.question
    form = SettingsForm(stored=recording.attempt.options, choices=asks["choices"])
    context = {
        "recording": recording,
        "asked": form.ask_for(asks["options"]),
        "others": [field for field in form.scale_fields() if field.name not in asks["options"]],
        "preview": _preview_figure(asks["preview"]) if asks["preview"] else None,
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
    if not recording.attempt.pending:
        return HttpResponse(status=204)
    template = "under_way" if recording.analysis.state == State.DONE else "progress"
    return render(request, f"recordings/{template}.html", {"recording": recording})


@require_POST
@transaction.atomic
def run_again(request: MemberRequest, recording_id: UUID) -> HttpResponse:
    """An answer or a retry goes on from the attempt, and any other change from the shown run."""
    recording = get_recording(request.user, recording_id).locked()
    protect_readers_work(request.user, recording)
    form = SettingsForm(request.POST)
    if not form.is_valid():
        messages.error(request, form.first_error())
        return redirect(recording)
    goes_on = "answer" in request.POST or not form.changes()
    options = _options(recording.attempt if goes_on else recording.analysis, form)
    if warning := _ask_first(request, recording, options):
        return warning
    runs.run_again(request.user, recording, asdict(options))
    return redirect(recording)


def _options(run: Analysis, form: SettingsForm) -> Options:
    return Options.parse({**run.options, **form.changes()})


def _ask_first(
    request: MemberRequest, recording: Recording, options: Options
) -> HttpResponse | None:
    """Says what becomes of the corrections as they are now, whatever page the request came from."""
    forecast, state = runs.forecast(recording, options), _state_of(recording)
    if not (forecast.kept or forecast.lost) or request.POST.get("accepted") == state:
        return None
    own = ("csrfmiddlewaretoken", "accepted")
    context = {
        "recording": recording,
        "forecast": forecast,
        "sent": {name: value for name, value in request.POST.items() if name not in own},
        "accepted": state,
    }
    return render(request, "recordings/carrying.html", context)


@require_POST
def make_current(request: MemberRequest, recording_id: UUID) -> HttpResponse:
    recording = get_recording(request.user, recording_id)
    protect_readers_work(request.user, recording)
    finished = recording.analyses.filter(state=State.DONE).defer("automatic_result")
    if run := next((run for run in finished if str(run.pk) == request.POST.get("run")), None):
        runs.make_current(request.user, recording, run)
        messages.success(request, f"This is the run with {run.described_options}.")
    else:
        messages.error(request, "This recording has no such finished run.")
    return redirect(recording)


@require_http_methods(["GET", "POST"])
def edit_settings(request: MemberRequest, recording_id: UUID) -> HttpResponse:
    recording = get_recording(request.user, recording_id)
    posted = request.POST if request.method == "POST" else None
    shown = recording.analysis
    identity = {"patient": recording.patient or "", "acquired_at": recording.acquired_typed}
    form = SettingsForm(posted, stored=shown.options | identity, choices=_known_choices(shown))
    if form.is_valid():
        return _apply_settings(request, recording, form)
    audit.record(request.user, "viewed", recording, "settings")
    context = {
        "recording": recording,
        "form": form,
        "seen": posted.get("seen", "") if posted else _state_of(recording),
        "runs": recording.analyses.select_related("requested_by").order_by("-created_at"),
    }
    return render(request, "recordings/settings.html", context)


def _state_of(recording: Recording) -> str:
    """Differs after a new run, a correction, a signature or a change of patient or time."""
    shown = recording.analysis
    parts = (shown.pk, shown.revision, shown.signed, recording.attempt_id, recording.patient_id)
    return ".".join(map(str, (*parts, recording.acquired_typed)))


def _known_choices(analysis: Analysis) -> dict[str, list[str]]:
    return {"lead": analysis.automatic_result["leads"]} if analysis.automatic_result else {}


@transaction.atomic
def _apply_settings(
    request: MemberRequest, recording: Recording, form: SettingsForm
) -> HttpResponse:
    recording = recording.locked()
    if request.POST.get("seen") != _state_of(recording):
        messages.warning(request, CHANGED_MEANWHILE)
        return redirect("recordings:settings", recording.pk)
    protect_readers_work(request.user, recording)
    options = None if "patient_only" in request.POST else _options(recording.analysis, form)
    if options and (warning := _ask_first(request, recording, options)):
        return warning
    identifier = form.cleaned_data["patient"]
    if identifier and is_placeholder(identifier):
        messages.warning(request, f"“{identifier}” looks like a placeholder, so it links nothing.")
    set_patient(request.user, recording, identifier)
    if "acquired_at" in request.POST:
        set_acquired_at(request.user, recording, form.cleaned_data["acquired_at"])
    if options:
        runs.run_again(request.user, recording, asdict(options))
    return redirect(recording)
