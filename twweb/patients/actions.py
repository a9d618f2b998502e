"""Where the forms of the patient's page and of an alarm are sent, and the page for alarm e-mail."""

import contextlib
from collections.abc import Iterator
from uuid import UUID

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods, require_POST

from detection import InputError
from twweb.accounts import audit
from twweb.accounts.access import MemberRequest, require_admin, require_signer
from twweb.patients import care, merging
from twweb.patients.access import get_patient, team_patients
from twweb.patients.forms import AcknowledgeForm, MailForm, MergeForm, NoteForm
from twweb.patients.mail import send_test
from twweb.patients.models import AlarmMail
from twweb.patients.views import show_patient
from twweb.recordings.access import get_recording
from twweb.recordings.models import Patient


@contextlib.contextmanager
def _reported(request: MemberRequest, success: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        messages.error(request, f"Nothing was saved. {error}")
    else:
        messages.success(request, success)


def _checked(form: forms.Form) -> dict[str, str]:
    for name, errors in form.errors.items():
        raise InputError(f"{form[name].label}: {errors[0]}")
    return form.cleaned_data


def _back_to(request: MemberRequest, patient: Patient) -> HttpResponse:
    """A patient who is left with nothing is gone."""
    is_left = team_patients(request.user).filter(pk=patient.pk).exists()
    return redirect(patient if is_left else "patients:list")


@require_POST
def acknowledge(request: MemberRequest, recording_id: UUID) -> HttpResponse:
    recording = get_recording(request.user, recording_id)
    require_signer(request.user)
    with _reported(request, "The alarm is acknowledged. It comes back if it gets worse."):
        care.acknowledge(request.user, recording, **_checked(AcknowledgeForm(request.POST)))
    return redirect(
        recording.patient if "on_patient" in request.POST and recording.patient else recording
    )


@require_POST
def choose_baseline(request: MemberRequest, patient_id: UUID) -> HttpResponse:
    patient = get_patient(request.user, patient_id)
    chosen = [] if "earliest" in request.POST else request.POST.getlist("ecg")
    with _reported(
        request, "The baseline is set." if chosen else "The earliest ECG is the baseline."
    ):
        care.choose_baseline(request.user, patient, chosen)
    return redirect(patient)


@require_POST
def add_note(request: MemberRequest, patient_id: UUID) -> HttpResponse:
    patient, form = get_patient(request.user, patient_id), NoteForm(request.POST)
    if not form.is_valid():
        messages.error(request, "The note was not saved. Its form, below, says why.")
        return show_patient(request, patient, form)
    for fields in form.notes():
        care.add_note(request.user, patient, **fields)
    return redirect(f"{patient.get_absolute_url()}#notes")


@require_POST
def remove_note(request: MemberRequest, patient_id: UUID) -> HttpResponse:
    patient = get_patient(request.user, patient_id)
    with _reported(request, "The note is removed."):
        care.remove_note(request.user, patient, request.POST.get("note", ""))
    return _back_to(request, patient)


@require_POST
def merge(request: MemberRequest, patient_id: UUID) -> HttpResponse:
    patient = get_patient(request.user, patient_id)
    require_admin(request.user)
    with _reported(request, "The two are now one patient. You can undo that below."):
        merging.merge(request.user, patient, **_checked(MergeForm(request.POST)))
    return redirect(patient)


@require_POST
def unmerge(request: MemberRequest, patient_id: UUID) -> HttpResponse:
    patient = get_patient(request.user, patient_id)
    with _reported(request, "They are two patients again."):
        merging.unmerge(request.user, patient, request.POST.get("alias", ""))
    return _back_to(request, patient)


@require_http_methods(["GET", "POST"])
def alarm_mail(request: MemberRequest) -> HttpResponse:
    require_admin(request.user)
    team = request.user.team
    mail = AlarmMail.objects.filter(team=team).first() or AlarmMail(team=team)
    initial = {"addresses": "\n".join(mail.addresses), "repeat_minutes": mail.repeat_minutes}
    form = MailForm(request.POST if request.method == "POST" else None, initial=initial)
    if not form.is_valid():
        context = {"form": form, "mail": mail, "sends_mail": settings.SENDS_MAIL}
        return render(request, "patients/mail.html", context)
    mail, _ = AlarmMail.objects.update_or_create(
        team=team, defaults=form.cleaned_data | {"error": ""}
    )
    audit.record(request.user, "changed", mail, f"to {', '.join(mail.addresses) or 'nobody'}")
    if tested := "test" in request.POST and settings.SENDS_MAIL and bool(mail.addresses):
        send_test(mail)
    if not mail.error:
        messages.success(request, "Saved. The mail server took the test." if tested else "Saved.")
    return redirect("patients:mail")
