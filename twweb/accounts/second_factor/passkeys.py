"""Passkeys (WebAuthn), checked by fido2. Import this only with the signon extra."""

import json
from typing import Any

from django.http import HttpRequest
from django.http.request import split_domain_port
from django.utils import timezone
from fido2.server import Fido2Server, reject_cross_origin
from fido2.utils import websafe_decode, websafe_encode
from fido2.webauthn import (
    AttestedCredentialData,
    PublicKeyCredentialRpEntity,
    PublicKeyCredentialUserEntity,
)

from twweb.accounts.models import Factor, User

CHALLENGE = "passkey_challenge"
MALFORMED = (ValueError, KeyError, TypeError, IndexError, AttributeError, RecursionError)


def creation_options(request: HttpRequest, member: User) -> dict[str, Any]:
    person = PublicKeyCredentialUserEntity(
        id=str(member.pk).encode(), name=member.username, display_name=member.display_name
    )
    options, request.session[CHALLENGE] = _server(request).register_begin(
        person, credentials=_credentials(member)
    )
    return dict(options.public_key)


def created_key(request: HttpRequest, answer: str) -> str | None:
    """The public key of the passkey that the browser made, if its answer holds."""
    try:
        made = _server(request).register_complete(
            request.session.pop(CHALLENGE), json.loads(answer)
        )
    except MALFORMED:
        return None
    return websafe_encode(made.credential_data) if made.credential_data else None


def request_options(request: HttpRequest, member: User) -> dict[str, Any]:
    options, request.session[CHALLENGE] = _server(request).authenticate_begin(_credentials(member))
    return dict(options.public_key)


def used_passkey(request: HttpRequest, member: User, answer: str) -> Factor | None:
    try:
        used = _server(request).authenticate_complete(
            request.session.pop(CHALLENGE), _credentials(member), json.loads(answer)
        )
    except MALFORMED:
        return None
    passkey = member.factors.filter(key=websafe_encode(used))
    passkey.update(last_used_at=timezone.now())
    return passkey.first()


def _credentials(member: User) -> list[AttestedCredentialData]:
    passkeys = member.factors.filter(kind=Factor.Kind.PASSKEY)
    return [AttestedCredentialData(websafe_decode(passkey.key)) for passkey in passkeys]


def _server(request: HttpRequest) -> Fido2Server:
    host, _ = split_domain_port(request.get_host())
    site = PublicKeyCredentialRpEntity(name="twweb", id=host)
    return Fido2Server(site, verify_top_origin=reject_cross_origin)
