"""The list of patients, one patient's QTc over time, and two ECGs side by side."""

from uuid import UUID

from django.core.paginator import Paginator
from django.db.models import Count, F, Max, Q, QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_GET

from twweb.accounts import audit
from twweb.accounts.access import MemberRequest
from twweb.patients.access import get_patient, team_patients
from twweb.patients.care import notes_of
from twweb.patients.changes import Ecg
from twweb.patients.forms import MergeForm, NoteForm, SearchForm
from twweb.patients.history import histories_of, history_of
from twweb.patients.models import Alarm
from twweb.patients.pairs import Pair
from twweb.patients.trend import qtc_figure
from twweb.recordings.access import get_finished_recording, listed_recordings, team_recordings
from twweb.recordings.folding import fold_identifier
from twweb.recordings.models import Patient, Recording
from twweb.recordings.worklist import of_patient

PAGE_SIZE = 50


@require_GET
def patient_list(request: MemberRequest) -> HttpResponse:
    form = SearchForm(request.GET)
    search = form.cleaned_data["q"] if form.is_valid() else ""
    page = Paginator(_patients(request, search), PAGE_SIZE).get_page(request.GET.get("page"))
    histories = histories_of([patient.pk for patient in page])
    rows = [(patient, histories[patient.pk]) for patient in page]
    context = {"form": form, "search": search, "page": page, "rows": rows}
    return render(request, "patients/list.html", context)


def _patients(request: MemberRequest, search: str) -> QuerySet[Patient]:
    """The latest upload first."""
    patients = team_patients(request.user).filter(merged_into=None)
    if search:
        named = team_recordings(request.user).filter(of_patient(search)).values("patient")
        patients = patients.filter(Q(key__contains=fold_identifier(search)) | Q(pk__in=named))
    listed = patients.annotate(
        latest=Max("recordings__uploaded_at"),
        alarms=Count("recordings", filter=Q(recordings__alarmed=True)),
    )
    return listed.order_by(F("latest").desc(nulls_last=True), "identifier")


@require_GET
def patient_detail(request: MemberRequest, patient_id: UUID) -> HttpResponse:
    patient = get_patient(request.user, patient_id)
    if patient.pk != patient_id:
        return redirect(patient)
    return show_patient(request, patient, NoteForm())


def show_patient(request: MemberRequest, patient: Patient, note_form: NoteForm) -> HttpResponse:
    history, notes = history_of(patient.pk), list(notes_of(patient))
    page = Paginator(history.ecgs[::-1], PAGE_SIZE).get_page(request.GET.get("page"))
    recordings = listed_recordings(request.user).filter(patient=patient).in_bulk()
    with_alarms = set(Alarm.objects.filter(recording__patient=patient).values_list("recording"))
    alarmed = [
        (ecg, recording)
        for ecg in reversed(history.ecgs)
        if (ecg.recording_id,) in with_alarms and (recording := recordings.get(ecg.recording_id))
    ]
    audit.record(request.user, "viewed", patient)
    context = {
        "patient": patient,
        "history": history,
        "page": page,
        "rows": [(ecg, recordings.get(ecg.recording_id)) for ecg in page],
        "waiting": [(ecg, recording) for ecg, recording in alarmed if recording.alarmed],
        "dealt_with": [(ecg, recording) for ecg, recording in alarmed if not recording.alarmed],
        "figure": qtc_figure(history, history.latest, notes) if history.latest else None,
        "notes": notes,
        "note_form": note_form,
        "merge_form": MergeForm(),
        "aliases": patient.aliases.select_related("merged_by"),
    }
    return render(request, "patients/detail.html", context)


@require_GET
def side_by_side(request: MemberRequest, patient_id: UUID) -> HttpResponse:
    """`left` and `right` name the recordings. By default they are the last two."""
    patient = get_patient(request.user, patient_id)
    history = history_of(patient.pk)
    ecgs = history.analysed
    if not ecgs:
        raise Http404("This patient has no analysed recording.")
    left = _open(request, ecgs, request.GET.get("left"), default=ecgs[-2:][0])
    right = _open(request, ecgs, request.GET.get("right"), default=ecgs[-1])
    context = {"patient": patient, "history": history, "pair": Pair(left, right)}
    return render(request, "patients/side_by_side.html", context)


def _open(
    request: MemberRequest, ecgs: list[Ecg], chosen: str | None, default: Ecg
) -> tuple[Ecg, Recording]:
    ecg = (
        next((ecg for ecg in ecgs if str(ecg.recording_id) == chosen), None) if chosen else default
    )
    if ecg is None:
        raise Http404("This patient has no such recording.")
    recording = get_finished_recording(request.user, ecg.recording_id)
    audit.record(request.user, "viewed", recording, "side by side")
    return ecg, recording
