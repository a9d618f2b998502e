"""Codes that a member types: from an authenticator app (RFC 6238), or a recovery code."""

import base64
import re
import secrets
from datetime import timedelta
from time import time

import pyotp
from django.conf import settings
from django.db import transaction
from django.utils import timezone

from twweb.accounts import audit
from twweb.accounts.models import Factor, User
from twweb.accounts.secrets import digest

STEP_S = 30
RECOVERY_CODE_COUNT = 10
RECOVERY_CODE_BYTES = 10  # too many to find from a digest


class LockedError(Exception):
    """There were too many wrong codes."""


def matching_step(secret: str, code: str) -> int | None:
    """A phone's clock may be one step off."""
    now, app, typed = int(time() // STEP_S), pyotp.HOTP(secret), _plain(code)
    steps = (now + 1, now, now - 1)
    return next((step for step in steps if app.verify(typed, counter=step)), None)


def new_recovery_codes(user: User) -> list[str]:
    """They replace the earlier ones, and cannot be had again."""
    codes = [
        base64.b32encode(secrets.token_bytes(RECOVERY_CODE_BYTES)).decode().lower()
        for _ in range(RECOVERY_CODE_COUNT)
    ]
    with transaction.atomic():
        user.factors.filter(kind=Factor.Kind.RECOVERY_CODE).delete()
        Factor.objects.bulk_create(
            Factor(user=user, kind=Factor.Kind.RECOVERY_CODE, key=digest(code)) for code in codes
        )
    return ["-".join(re.findall("....", code)) for code in codes]


@transaction.atomic
def spend(user: User, code: str) -> Factor | None:
    """The factor that the code belongs to. No code works twice.

    Wrong ones are counted by member, not by address: whoever sends them has the password.
    """
    user = User.objects.select_for_update(no_key=True).get(pk=user.pk)
    if user.codes_locked_until and user.codes_locked_until > timezone.now():
        raise LockedError
    factor = _spend_app_code(user, code) or _spend_recovery_code(user, code)
    user.wrong_codes = 0 if factor else user.wrong_codes + 1
    if user.wrong_codes >= settings.AXES_FAILURE_LIMIT:
        user.wrong_codes = 0
        user.codes_locked_until = timezone.now() + timedelta(minutes=settings.LOCK_OUT_MINUTES)
        audit.record(user, "changed", user, "locked after wrong second-factor codes")
    user.save(update_fields=["wrong_codes", "codes_locked_until"])
    return factor


def _spend_app_code(user: User, code: str) -> Factor | None:
    for app in user.factors.filter(kind=Factor.Kind.APP):
        step = matching_step(app.key, code)
        if step and step > app.last_step:
            app.last_step, app.last_used_at = step, timezone.now()
            app.save(update_fields=["last_step", "last_used_at"])
            return app
    return None


def _spend_recovery_code(user: User, code: str) -> Factor | None:
    factor = user.factors.filter(kind=Factor.Kind.RECOVERY_CODE, key=digest(_plain(code))).first()
    if factor:
        factor.delete()
    return factor


def _plain(code: str) -> str:
    return re.sub(r"[\s-]", "", code).lower()
