"""One-time links: for the first account, for a new member, and for a forgotten password."""

from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone

from twweb.accounts import audit
from twweb.accounts.models import Link, Team, User
from twweb.accounts.secrets import digest, new_secret

INVITATION_DAYS = 7
PASSWORD_LINK_HOURS = 24


class SpentLinkError(Exception):
    """The link is unknown, used, withdrawn or too old."""


def first_account_path() -> str | None:
    """While there is no user, a new link that replaces any earlier one."""
    if User.objects.exists():
        return None
    path, fields = _new_link(timedelta(days=INVITATION_DAYS))
    Link.objects.update_or_create(kind=Link.Kind.FIRST_ACCOUNT, defaults=fields)
    return path


@transaction.atomic
def invitation_path(admin: User, invitee: str, role: str) -> str:
    path, fields = _new_link(timedelta(days=INVITATION_DAYS))
    link = admin.links_made.create(kind=Link.Kind.INVITATION, invitee=invitee, role=role, **fields)
    audit.record(admin, "created", link, f"role: {role}")
    return path


@transaction.atomic
def password_path(admin: User, member: User) -> str:
    member.password_links.all().delete()
    path, fields = _new_link(timedelta(hours=PASSWORD_LINK_HOURS))
    admin.links_made.create(kind=Link.Kind.PASSWORD, member=member, **fields)
    audit.record(admin, "changed", member, "made a password link")
    return path


def open_invitations(team: Team) -> QuerySet[Link]:
    return _unexpired().filter(kind=Link.Kind.INVITATION, made_by__team=team)


@transaction.atomic
def withdraw(admin: User, invitation: Link) -> None:
    audit.record(admin, "deleted", invitation)
    invitation.delete()


def find_link(secret: str) -> Link:
    link = _unexpired().filter(digest=digest(secret)).first()
    if link is None or (link.kind == Link.Kind.FIRST_ACCOUNT and User.objects.exists()):
        raise SpentLinkError
    return link


def spend(link: Link) -> None:
    """Call it first in the transaction that acts on the link. Of two at once, one fails here."""
    deleted, _ = Link.objects.filter(digest=link.digest).delete()
    if not deleted:
        raise SpentLinkError


def _unexpired() -> QuerySet[Link]:
    return Link.objects.filter(expires_at__gt=timezone.now())


def _new_link(lifetime: timedelta) -> tuple[str, dict[str, Any]]:
    """Its path, and the fields to store for it."""
    secret = new_secret()
    fields = {"digest": digest(secret), "expires_at": timezone.now() + lifetime}
    return reverse("accounts:link", args=[secret]), fields
