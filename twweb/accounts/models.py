import uuid
from typing import Any, ClassVar

from django.conf import settings
from django.contrib.auth.models import AbstractUser, UserManager
from django.db import models

DEFAULT_TEAM_NAME = "Default"


class Team(models.Model):
    """Owns recordings. Nobody outside it can reach them."""

    class Paper(models.TextChoices):
        A4 = "a4", "A4"
        LETTER = "letter", "Letter"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    name = models.CharField(max_length=100, unique=True)
    # The team's own limits, as {measurement: [low, high]}.
    ranges = models.JSONField(default=dict, blank=True)
    paper = models.CharField(max_length=10, choices=Paper, default=Paper.A4)
    requires_second_factor = models.BooleanField(default=False)

    def __str__(self) -> str:
        return self.name


def default_team() -> Team:
    """For an account made without one: the site's only team, if it has exactly one."""
    teams = list(Team.objects.all()[:2])
    return teams[0] if len(teams) == 1 else Team.objects.get_or_create(name=DEFAULT_TEAM_NAME)[0]


class Role(models.TextChoices):
    TECHNICIAN = "technician"
    CLINICIAN = "clinician"
    ADMIN = "admin"


class MemberManager(UserManager["User"]):
    def create_superuser(
        self, username: str, email: str | None = None, password: str | None = None, **fields: Any
    ) -> "User":
        """An admin of the default team. Not even a superuser sees another team's recordings."""
        return super().create_superuser(
            username, email, password, team=default_team(), role=Role.ADMIN, **fields
        )


class User(AbstractUser):
    """A member of one team. Removing one only deactivates them, so that their work keeps a name."""

    team = models.ForeignKey(Team, on_delete=models.PROTECT, related_name="members")
    role = models.CharField(max_length=20, choices=Role, default=Role.CLINICIAN)

    # Who they are at an OpenID provider. Both are empty for a local account.
    issuer = models.CharField(max_length=255, blank=True)
    subject = models.CharField(max_length=255, blank=True)
    lost_group = models.BooleanField(default=False)  # inactive until the provider gives one back
    wrong_codes = models.PositiveSmallIntegerField(default=0)
    codes_locked_until = models.DateTimeField(null=True, blank=True)

    objects: ClassVar[MemberManager] = MemberManager()

    class Meta(AbstractUser.Meta):
        constraints = [
            models.UniqueConstraint(
                fields=["issuer", "subject"], condition=~models.Q(subject=""), name="one_identity"
            )
        ]

    @property
    def uses_provider(self) -> bool:
        """The site's OpenID provider decides their team and role, and they have no password."""
        return bool(self.issuer) and self.issuer == settings.OIDC_ISSUER

    @property
    def can_sign(self) -> bool:
        return self.role != Role.TECHNICIAN

    @property
    def is_admin(self) -> bool:
        return self.role == Role.ADMIN

    @property
    def display_name(self) -> str:
        return self.get_full_name() or self.username


class Token(models.Model):
    """Lets a program use the API as its user."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    user = models.ForeignKey(User, on_delete=models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(auto_now_add=True)
    last_used_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return self.name


class Factor(models.Model):
    """A second factor. It is twweb's own table, so that it holds whichever extras are installed."""

    class Kind(models.TextChoices):
        APP = "app", "Authenticator app"
        PASSKEY = "passkey", "Passkey"
        RECOVERY_CODE = "recovery_code", "Recovery code"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    user = models.ForeignKey(User, on_delete=models.CASCADE, related_name="factors")
    kind = models.CharField(max_length=20, choices=Kind)
    name = models.CharField(max_length=100, blank=True)
    key = models.TextField()  # an app's secret, a passkey's public key, or a code's digest
    last_step = models.BigIntegerField(default=0)  # of an app's last code, which is now spent
    created_at = models.DateTimeField(auto_now_add=True)
    last_used_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return self.name or self.get_kind_display()


class Link(models.Model):
    """A secret address that works once."""

    class Kind(models.TextChoices):
        FIRST_ACCOUNT = "first_account"
        INVITATION = "invitation"
        PASSWORD = "password"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    kind = models.CharField(max_length=20, choices=Kind)
    digest = models.CharField(max_length=64, unique=True)
    expires_at = models.DateTimeField()
    made_by = models.ForeignKey(User, models.CASCADE, null=True, related_name="links_made")
    # An invitation has an invitee and a role; a password link has a member.
    invitee = models.CharField(max_length=100, blank=True)
    role = models.CharField(max_length=20, choices=Role, blank=True)
    member = models.ForeignKey(User, models.CASCADE, null=True, related_name="password_links")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["kind"], condition=models.Q(kind="first_account"), name="one_first_account"
            )
        ]

    def __str__(self) -> str:
        return f"Invitation for {self.invitee}" if self.invitee else self.get_kind_display()


class AuditEvent(models.Model):
    """Who did what. It outlives the thing that it is about."""

    team = models.ForeignKey(Team, on_delete=models.PROTECT, related_name="audit_events")
    user = models.ForeignKey(User, on_delete=models.PROTECT, related_name="+")
    at = models.DateTimeField(auto_now_add=True)
    action = models.CharField(max_length=20)
    subject_kind = models.CharField(max_length=30)
    subject_id = models.CharField(max_length=40)
    subject_name = models.TextField()
    detail = models.TextField(blank=True)

    class Meta:
        indexes = [models.Index(fields=["team", "-at"])]

    def __str__(self) -> str:
        return f"{self.action} {self.subject_kind} {self.subject_id}"
