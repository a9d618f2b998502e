"""Makes two patients one, and two again. Each recording remembers whose identifier it came with."""

from django.db import transaction
from django.utils import timezone

from detection import InputError
from twweb.accounts import audit
from twweb.accounts.access import require_admin
from twweb.accounts.models import Team, User
from twweb.patients.alarms import settle_patient
from twweb.recordings.folding import fold_identifier
from twweb.recordings.identity import forget_if_empty
from twweb.recordings.models import Patient


def family(patient: Patient) -> list[Patient]:
    """The patient, and all who were merged into them, at any remove."""
    return [patient, *(one for alias in patient.aliases.all() for one in family(alias))]


@transaction.atomic
def merge(user: User, patient: Patient, identifier: str) -> Patient:
    """The patient with this identifier becomes part of `patient`."""
    patient = _one_at_a_time(user, patient)
    patients, identifier = user.team.patients, identifier.strip()
    named = patients.filter(identifier=identifier).first()
    if not (named := named or patients.filter(key=fold_identifier(identifier)).first()):
        raise InputError(f"Your team has no patient “{identifier}”.")
    if (other := named.survivor) == patient:
        raise InputError(f"“{identifier}” is this patient already.")
    hand_over(other, patient)
    other.merged_into, other.merged_by, other.merged_at = patient, user, timezone.now()
    other.save()
    settle_patient(patient.pk, "two patients were merged")
    audit.record(user, "changed", patient, f"merged with patient {other}")
    return other


def hand_over(other: Patient, patient: Patient) -> None:
    other.recordings.filter(filed_under=None).update(filed_under=other)
    other.recordings.update(patient=patient)


@transaction.atomic
def unmerge(user: User, patient: Patient, alias_id: str) -> Patient:
    """Recordings that came with the alias's identifier since the merge go back too."""
    patient = _one_at_a_time(user, patient)
    alias = next((one for one in patient.aliases.all() if str(one.pk) == alias_id), None)
    if alias is None:
        raise InputError("That merge has been undone already.")
    patient.recordings.filter(filed_under__in=family(alias)).update(patient=alias)
    alias.recordings.filter(filed_under=alias).update(filed_under=None)
    alias.merged_into = alias.merged_by = alias.merged_at = None
    alias.save()
    audit.record(user, "changed", patient, f"parted from patient {alias}")
    for one in (patient, alias):
        settle_patient(one.pk, "a merge of two patients was undone")
        forget_if_empty(one)
    return alias


def _one_at_a_time(user: User, patient: Patient) -> Patient:
    """Or two merges at once could make each patient part of the other."""
    require_admin(user)
    Team.objects.select_for_update(no_key=True).get(pk=user.team_id)
    return Patient.objects.get(pk=patient.pk).survivor
