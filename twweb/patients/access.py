"""Every view gets its patient here, so that outsiders get a 404."""

from uuid import UUID

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404

from twweb.accounts.models import User
from twweb.recordings.models import Patient


def team_patients(user: User) -> QuerySet[Patient]:
    return Patient.objects.filter(team_id=user.team_id)


def get_patient(user: User, patient_id: UUID) -> Patient:
    """The address of one who was merged away leads to the survivor."""
    return get_object_or_404(team_patients(user), pk=patient_id).survivor
