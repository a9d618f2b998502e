"""Whose ECG a recording is, and of when. An identifier that stands for nobody links nothing."""

import re

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet

from detection import InputError
from twweb.accounts import audit
from twweb.accounts.access import require_signer
from twweb.accounts.models import Team, User
from twweb.jobs.models import State
from twweb.recordings.folding import fold_identifier
from twweb.recordings.models import Analysis, Patient, Recording, patient_changed
from twweb.recordings.timing import acquisition

MAX_IDENTIFIER_LENGTH = 100
# What devices and anonymisers write when they have no identifier, once punctuation is removed.
PLACEHOLDER = re.compile(
    r"|0+|x+|9{3,}|(\d)\1{4,}|0?12345(6(7(8(90?)?)?)?)?"
    r"|na|nan|nil|null|none|noid|noname|notavailable|unk|unknown|undefined|unspecified|missing"
    r"|anon|anonym|anonymous|anonymi[sz]ed|deidentified|redacted|removed|default|temp|tbd|stat"
    r"|test|demo|dummy|sample|emergency|id|mrn|patient|patientid|newpatient|testpatient"
    r"|(john|jane)doe"
)


def is_placeholder(identifier: str) -> bool:
    return bool(PLACEHOLDER.fullmatch(re.sub(r"[\W_]", "", identifier.casefold())))


def check_identifier(identifier: str) -> None:
    if len(identifier) > MAX_IDENTIFIER_LENGTH or not identifier.isprintable():
        raise InputError(
            f"A patient identifier is one line of at most {MAX_IDENTIFIER_LENGTH} characters."
        )


def filing(team: Team, identifier: str) -> dict[str, Patient | None]:
    """The fields of a Recording for an identifier. Its patient is made on first use."""
    check_identifier(identifier)
    if is_placeholder(identifier):
        return {"patient": None, "filed_under": None}
    identifier = identifier.strip()
    named = Patient.objects.filter(team=team, identifier=identifier).first()
    if not named:
        named, _ = Patient.objects.get_or_create(
            team=team, key=fold_identifier(identifier), defaults={"identifier": identifier}
        )
    return {"patient": named.survivor, "filed_under": named if named.merged_into_id else None}


@transaction.atomic
def set_patient(user: User, recording: Recording, identifier: str) -> None:
    """A blank identifier unlinks the recording."""
    current, filed = recording.locked(), filing(user.team, identifier)
    earlier, patient = current.patient, filed["patient"]
    if patient == earlier:
        return
    protect_readers_work(user, current)
    recording.store(**filed, patient_typed=True, baseline_of=None)
    # The report names the patient, so a signature or an open signing form is now out of date.
    recording.analyses.update(revision=F("revision") + 1)
    recording.refresh_status("an ECG was filed under another patient")
    recording.refresh_from_db()
    audit.record(user, "changed", recording, f"patient {earlier or 'none'} to {patient or 'none'}")
    _after_moving_recording(earlier)


@transaction.atomic
def set_acquired_at(user: User, recording: Recording, text: str) -> None:
    """A blank time goes back to the file's own."""
    current, given = recording.locked(), acquisition(text)
    if given["acquired_typed"] == current.acquired_typed:
        return
    protect_readers_work(user, current)
    recording.store(**given)
    recording.refresh_status("the time of an ECG was changed")
    was, now = (
        typed or "the file's" for typed in (current.acquired_typed, given["acquired_typed"])
    )
    audit.record(user, "changed", recording, f"time of acquisition {was} to {now}")


def with_readers_work(recordings: QuerySet[Recording]) -> QuerySet[Recording]:
    """Those that were ever signed, or are corrected in any run."""
    work = Q(corrected_result__isnull=False) | Q(signed_revision__isnull=False)
    return recordings.filter(Exists(Analysis.objects.filter(work, recording=OuterRef("pk"))))


def has_readers_work(recording: Recording) -> bool:
    return with_readers_work(Recording.objects.filter(pk=recording.pk)).exists()


def protect_readers_work(user: User, recording: Recording) -> None:
    """Only those who may correct and sign may change what was ever corrected or signed."""
    if has_readers_work(recording):
        require_signer(user)


def after_losing_recording(patient: Patient | None) -> None:
    """After a deletion. An identifier and its notes go with their last recording."""
    if patient and patient.recordings.exists():
        _forget_unused_aliases(patient)
        patient_changed.send(Patient, patient_id=patient.pk, cause="another ECG was deleted")
    elif patient:
        patient.delete()


def _forget_unused_aliases(patient: Patient) -> None:
    """At any remove, as a patient who took in another can be merged in turn."""
    for alias in patient.aliases.all():
        _forget_unused_aliases(alias)
        if not Recording.objects.filter(filed_under=alias).exists():
            forget_if_empty(alias)


def _after_moving_recording(patient: Patient | None) -> None:
    if patient:
        cause = "an ECG was filed under another patient"
        patient_changed.send(Patient, patient_id=patient.pk, cause=cause)
        forget_if_empty(patient)


def forget_if_empty(patient: Patient) -> None:
    """Notes and merges outlive the move of a patient's last ECG, which may be a slip."""
    Patient.objects.filter(pk=patient.pk, recordings=None, notes=None, aliases=None).delete()


def link_patient_from_file(recording: Recording, identifier: str | None) -> None:
    """Call it with the recording locked, and refresh its status afterwards."""
    if not identifier or recording.patient_typed:
        return
    try:
        filed = filing(recording.team, identifier)
    except InputError:
        return
    if filed["patient"] != (earlier := recording.patient):
        recording.store(**filed, baseline_of=None)
        recording.analyses.filter(state=State.DONE).update(revision=F("revision") + 1)
        _after_moving_recording(earlier)
