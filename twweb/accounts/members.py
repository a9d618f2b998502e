"""Changes to who is in a team, and in which role."""

from django.core.exceptions import ValidationError
from django.db import transaction

from twweb.accounts import audit
from twweb.accounts.models import Role, Team, User, default_team


class LastAdminError(Exception):
    def __init__(self) -> None:
        super().__init__("A team needs an admin. Make someone else an admin first.")


def add_by_operator(username: str, password: str, team_name: str | None, role: str) -> User:
    """Raises ValidationError for a name that is taken or not allowed."""
    user = User(username=User.normalize_username(username), role=role)
    user.set_password(password)  # too slow for a transaction
    with transaction.atomic():
        if User.objects.filter(username__iexact=user.username).exists():
            raise ValidationError("That username is taken.")
        user.team = default_team() if team_name is None else _named_team(team_name.strip())
        user.full_clean()
        user.save()
        audit.record(user, "created", user, f"from the command line; role: {role}")
    return user


def _named_team(name: str) -> Team:
    try:
        Team(name=name).clean_fields()
    except ValidationError:
        raise ValidationError("A team's name has 1 to 100 characters.") from None
    return Team.objects.get_or_create(name=name)[0]


@transaction.atomic
def set_role(admin: User, member: User, role: str) -> None:
    if role == member.role:
        return
    if role != Role.ADMIN:
        _end_admin_rights(member)
    audit.record(admin, "changed", member, f"role: {member.role} → {role}")
    member.role = role
    member.save(update_fields=["role"])


@transaction.atomic
def remove(admin: User, member: User) -> None:
    _end_admin_rights(member)
    member.is_active = member.lost_group = False
    member.set_unusable_password()  # a session is tied to the password, so this ends them for good
    member.save(update_fields=["is_active", "lost_group", "password"])
    member.tokens.all().delete()
    member.password_links.all().delete()
    audit.record(admin, "changed", member, "removed from the team")


@transaction.atomic
def restore(admin: User, member: User) -> None:
    """They still need a password link, or their group at the provider, to get in."""
    member.is_active, member.lost_group = True, False
    member.save(update_fields=["is_active", "lost_group"])
    audit.record(admin, "changed", member, "brought back into the team")


def _end_admin_rights(member: User) -> None:
    # The lock keeps two admins from removing each other at the same moment.
    team = Team.objects.select_for_update(no_key=True).get(pk=member.team_id)
    if list(team.members.filter(role=Role.ADMIN, is_active=True)) == [member]:
        raise LastAdminError
    member.links_made.all().delete()  # or they could let themselves back in
