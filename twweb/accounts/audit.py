"""Writes the audit trail."""

from typing import Literal

from django.db.models import Model

from twweb.accounts.models import AuditEvent, User
from twweb.store.errors import unless_disk_full

Action = Literal[
    "uploaded", "viewed", "changed", "signed", "exported", "deleted", "created", "logged in"
]


def record(user: User, action: Action, subject: Model, detail: str = "") -> None:
    if action in ("viewed", "exported"):  # a full disk must keep nobody from an ECG
        with unless_disk_full(f"user {user.pk} {action} {subject._meta.verbose_name} {subject.pk}"):
            _write(user, action, subject, detail)
    else:
        _write(user, action, subject, detail)


def _write(user: User, action: Action, subject: Model, detail: str) -> None:
    AuditEvent.objects.create(
        team_id=user.team_id,
        user=user,
        action=action,
        subject_kind=str(subject._meta.verbose_name),
        subject_id=str(subject.pk),
        subject_name=str(subject),
        detail=detail,
    )
