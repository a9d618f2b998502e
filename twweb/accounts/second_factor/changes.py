"""Adds and takes away a member's second factors."""

from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.models import Session
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from twweb.accounts import audit
from twweb.accounts.models import Factor, User
from twweb.accounts.second_factor.codes import new_recovery_codes


class LastFactorError(Exception):
    def __init__(self) -> None:
        super().__init__("Your team requires a second factor. Add another before removing this.")


def devices(user: User) -> QuerySet[Factor]:
    return user.factors.exclude(kind=Factor.Kind.RECOVERY_CODE).order_by("created_at")


@transaction.atomic
def add(factor: Factor) -> list[str]:
    """The recovery codes that come with a member's first factor."""
    is_first = not factor.user.factors.exists()
    factor.save()
    audit.record(factor.user, "changed", factor.user, f"added a second factor: {factor}")
    return new_recovery_codes(factor.user) if is_first else []


@transaction.atomic
def remove(factor: Factor) -> None:
    user = User.objects.select_for_update(no_key=True).get(pk=factor.user_id)
    if not devices(user).exclude(pk=factor.pk).exists():
        if user.team.requires_second_factor:
            raise LastFactorError
        user.factors.all().delete()
    audit.record(user, "changed", user, f"removed a second factor: {factor}")
    factor.delete()


@transaction.atomic
def reset(user: User) -> None:
    """It also ends their sessions, as a lost phone may hold one."""
    user.factors.all().delete()
    User.objects.filter(pk=user.pk).update(wrong_codes=0, codes_locked_until=None)
    for session in Session.objects.filter(expire_date__gt=timezone.now()):
        if session.get_decoded().get(SESSION_KEY) == str(user.pk):
            session.delete()
    audit.record(user, "changed", user, "second factors reset from the command line")
