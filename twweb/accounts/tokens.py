"""API tokens."""

from datetime import timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from twweb.accounts import audit
from twweb.accounts.models import Token, User
from twweb.accounts.secrets import digest, new_secret
from twweb.store.errors import unless_disk_full

PREFIX = "tww_"  # lets a secret scanner, or a person, recognise one
USE_NOTED_EVERY = timedelta(minutes=10)  # so that reading does not write to the database


@transaction.atomic
def create_token(user: User, name: str) -> str:
    """The token's text, which cannot be had again."""
    text = PREFIX + new_secret()
    audit.record(user, "created", user.tokens.create(name=name, digest=digest(text)))
    return text


@transaction.atomic
def revoke_token(token: Token) -> None:
    audit.record(token.user, "deleted", token)
    token.delete()


def matching_tokens(text: str) -> QuerySet[Token]:
    return Token.objects.filter(digest=digest(text), user__is_active=True)


def user_for_token(text: str) -> User | None:
    token = matching_tokens(text).select_related("user__team").first()
    if token is None:
        return None
    now = timezone.now()
    if token.last_used_at is None or now - token.last_used_at > USE_NOTED_EVERY:
        with unless_disk_full(f"token {token.pk} was used"):
            Token.objects.filter(pk=token.pk).update(last_used_at=now)
    return token.user
