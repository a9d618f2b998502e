"""Deletes recordings."""

from django.db import transaction

from twweb import store
from twweb.accounts import audit
from twweb.accounts.access import require_admin, require_signer
from twweb.accounts.models import User
from twweb.recordings.identity import after_losing_recording
from twweb.recordings.models import Recording


def delete_recording(user: User, recording: Recording) -> None:
    require_signer(user)
    if recording.analyses.filter(signed_revision__isnull=False).exists():
        require_admin(user)
    folder = recording.folder
    with transaction.atomic():
        audit.record(user, "deleted", recording)
        patient = recording.patient
        recording.delete()
        after_losing_recording(patient)
    store.delete_folder(folder)
