"""The downloads of a recording, and signing."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_GET, require_POST

from twweb.accounts import audit
from twweb.accounts.access import MemberRequest, require_signer
from twweb.patients.access import get_patient
from twweb.recordings.access import get_finished_recording, get_recording
from twweb.recordings.models import Recording
from twweb.reports import comments, downloads
from twweb.reports.course import print_course
from twweb.reports.forms import SignForm
from twweb.reports.responses import download
from twweb.reports.signing import StaleError, sign_report
from twweb.review.lists import go_to_next

_STALE = (
    "This recording, or another ECG of its patient, was changed or signed while you were reading. "
    "Check what it shows now, then sign."
)
_UNDER_WAY = "A new run is under way. Wait for it, or keep this one."


@require_GET
def pdf(request: MemberRequest, recording_id: UUID) -> HttpResponseBase:
    return downloads.pdf_response(request.user, get_finished_recording(request.user, recording_id))


@require_GET
def signed_pdf(request: MemberRequest, recording_id: UUID, version: int) -> HttpResponseBase:
    report = get_object_or_404(get_recording(request.user, recording_id).reports, version=version)
    return downloads.signed_pdf_response(request.user, report)


@require_GET
def beats_csv(request: MemberRequest, recording_id: UUID) -> HttpResponseBase:
    recording = get_finished_recording(request.user, recording_id)
    return downloads.beats_csv_response(request.user, recording, request.GET.get("lead"))


@require_GET
def summary_csv(request: MemberRequest, recording_id: UUID) -> HttpResponseBase:
    return downloads.summary_csv_response(request.user, get_recording(request.user, recording_id))


@require_GET
def result_json(request: MemberRequest, recording_id: UUID) -> HttpResponseBase:
    return downloads.json_response(request.user, get_finished_recording(request.user, recording_id))


@require_GET
def original(request: MemberRequest, recording_id: UUID) -> HttpResponseBase:
    return downloads.original_response(request.user, get_recording(request.user, recording_id))


@require_GET
def annotations(request: MemberRequest, recording_id: UUID) -> HttpResponseBase:
    recording = get_finished_recording(request.user, recording_id)
    return downloads.annotations_response(request.user, recording, request.GET.get("lead"))


@require_GET
def course_pdf(request: MemberRequest, patient_id: UUID) -> HttpResponseBase:
    patient = get_patient(request.user, patient_id)
    content = print_course(request.user, patient)
    audit.record(request.user, "exported", patient, "PDF of the course")
    return download(content, f"{patient.identifier}-course.pdf", downloads.PDF)


@require_POST
def sign(request: MemberRequest, recording_id: UUID) -> HttpResponse:
    recording = get_recording(request.user, recording_id)
    require_signer(request.user)
    form = SignForm(request.POST)
    if form.has_error("comment"):
        return _not_signed(request, recording, str(form.errors["comment"][0]))
    if recording.attempt.pending:
        return _not_signed(request, recording, _UNDER_WAY)
    if not form.is_valid() or not form.describes(recording):
        return _not_signed(request, recording, _STALE)
    version, comment = form.cleaned_data["version"], form.cleaned_data["comment"]
    try:
        sign_report(request.user, recording, version, comment)
    except StaleError:
        return _not_signed(request, recording, _STALE)
    return _signed(request, recording)


@require_POST
def draft(request: MemberRequest, recording_id: UUID) -> HttpResponse:
    """For static/js/draft.js, which sends the signing form as it is typed in."""
    recording = get_recording(request.user, recording_id)
    require_signer(request.user)
    comments.keep_draft(request.user, recording, request.POST)
    return HttpResponse(status=204)


def _not_signed(request: MemberRequest, recording: Recording, reason: str) -> HttpResponse:
    comments.keep_draft(request.user, recording, request.POST, refused=True)
    messages.error(request, f"Not signed. {reason}")
    return redirect(recording)


def _signed(request: MemberRequest, recording: Recording) -> HttpResponse:
    if "stay" in request.POST:
        messages.success(request, f"Signed {recording.name}.")
        return redirect(recording)
    return go_to_next(request, recording, f"Signed {recording.name}.")
