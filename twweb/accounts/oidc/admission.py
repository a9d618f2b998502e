"""Turns what the provider says of someone into a member of a team, or turns them away."""

import itertools
import re
from collections.abc import Mapping
from typing import Any

from django.conf import settings
from django.db import transaction

from twweb.accounts import audit
from twweb.accounts.models import Role, Team, User

Claims = Mapping[str, Any]

MAX_NAME_LENGTH = 140


class NotAdmittedError(Exception):
    """Its message is for the person at the sign-in page."""


def admit(claims: Claims) -> User:
    """An account is found by issuer and subject. Names and addresses can be changed or reused."""
    with transaction.atomic():
        identity = {"issuer": settings.OIDC_ISSUER, "subject": claims["sub"]}
        user = User.objects.select_for_update(no_key=True).filter(**identity).first()
        if user and not (user.is_active or user.lost_group):
            raise NotAdmittedError("You were removed from your team. Its admin can bring you back.")
        if place := _place(claims, user):
            return _move(user, *place) if user else _create(identity, claims, *place)
        if user and user.is_active:
            _suspend(user)
    raise NotAdmittedError(
        "Your account is in no group that may use this site. Ask your IT service to add you."
    )


def _place(claims: Claims, user: User | None) -> tuple[Team, str] | None:
    """Of several teams, the one they are in, else the first in the settings. The highest role."""
    groups = _groups(claims)
    places = [place for group, place in settings.OIDC_GROUPS.items() if group in groups]
    if not places:
        return None
    teams = [team for team, _ in places]
    name = user.team.name if user and user.team.name in teams else teams[0]
    role = max((role for team, role in places if team == name), key=Role.values.index)
    return Team.objects.get_or_create(name=name)[0], role


def _groups(claims: Claims) -> list[Any]:
    """The claim's name may be a path, such as realm_access.roles. One group may come bare."""
    found: Any = claims.get(settings.OIDC_GROUPS_CLAIM)
    if found is None:
        found = claims
        for part in settings.OIDC_GROUPS_CLAIM.split("."):
            found = found.get(part) if isinstance(found, Mapping) else None
    return found if isinstance(found, list) else [found]


def _create(identity: dict[str, str], claims: Claims, team: Team, role: str) -> User:
    given, family = _text(claims, "given_name"), _text(claims, "family_name")
    user = User(username=_free_username(claims), team=team, role=role, **identity)
    user.first_name, user.last_name = (given, family) if family else (_text(claims, "name"), "")
    user.set_unusable_password()
    user.save()
    audit.record(user, "created", user, f"by single sign-on; role: {role}")
    return user


def _free_username(claims: Claims) -> str:
    stated = _text(claims, "preferred_username") or _text(claims, "sub")
    wanted = re.sub(r"[^\w.@+-]", "", User.normalize_username(stated))[:MAX_NAME_LENGTH] or "member"
    names = itertools.chain([wanted], (f"{wanted}-{number}" for number in itertools.count(2)))
    return next(name for name in names if not User.objects.filter(username__iexact=name).exists())


def _text(claims: Claims, name: str) -> str:
    value = claims.get(name)
    text = value[:MAX_NAME_LENGTH] if isinstance(value, str) else ""
    return "".join(filter(str.isprintable, text)).strip()


def _move(user: User, team: Team, role: str) -> User:
    if team != user.team:
        audit.record(user, "changed", user, "left for another team, by their groups")
        user.set_unusable_password()  # a new one, which ends their sessions
        user.tokens.all().delete()  # or the old team's devices would feed the new one
        user.links_made.all().delete()  # or its invitations would lead there
        user.team = team
        audit.record(user, "changed", user, f"joined by their groups; role: {role}")
    elif user.lost_group:
        audit.record(user, "changed", user, f"has a group again; role: {role}")
    elif role != user.role:
        audit.record(user, "changed", user, f"role, by their groups: {user.role} → {role}")
    user.role, user.is_active, user.lost_group = role, True, False
    if not user.is_admin:
        user.links_made.all().delete()
    user.save()
    return user


def _suspend(user: User) -> None:
    """Their tokens are kept but do not work, so a slip at the provider costs nothing for good."""
    user.is_active, user.lost_group = False, True
    user.set_unusable_password()
    user.save(update_fields=["is_active", "lost_group", "password"])
    user.links_made.all().delete()
    audit.record(user, "changed", user, "lost their group, and with it their access")
