"""Takes over from allauth once the provider has answered."""

import logging
from collections.abc import Mapping
from typing import Any, NoReturn

from allauth.core.exceptions import ImmediateHttpResponse
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from django.conf import settings
from django.contrib import auth, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from twweb.accounts import audit
from twweb.accounts.oidc.admission import Claims, NotAdmittedError, admit
from twweb.accounts.second_factor import gate
from twweb.accounts.views.entrance import PASSWORD_BACKEND, SIGNED_OUT_COOKIE

logger = logging.getLogger(__name__)


class Adapter(DefaultSocialAccountAdapter):  # type: ignore[misc]
    def pre_social_login(self, request: HttpRequest, sociallogin: Any) -> NoReturn:
        try:
            _enter(request, _claims(sociallogin.account.extra_data))
        except NotAdmittedError as error:
            auth.logout(request)
            raise ImmediateHttpResponse(turned_away(request, str(error))) from error
        response = redirect(sociallogin.state.get("next") or settings.LOGIN_REDIRECT_URL)
        response.delete_cookie(SIGNED_OUT_COOKIE)
        raise ImmediateHttpResponse(response)

    def on_authentication_error(self, request: HttpRequest, *_: Any, **details: Any) -> NoReturn:
        if error := details.get("exception"):
            raise ImmediateHttpResponse(provider_failed(request, error))
        text = "Signing in was cancelled, refused or took too long. Try again."
        raise ImmediateHttpResponse(turned_away(request, text))


def provider_failed(request: HttpRequest, error: Exception) -> HttpResponse:
    logger.warning("The OpenID provider failed: %s. Check TWWEB_OIDC_*.", type(error).__name__)
    text = f"Signing in with {settings.OIDC_NAME} failed. Try again, or tell the administrator."
    return turned_away(request, text)


def turned_away(request: HttpRequest, reason: str) -> HttpResponse:
    messages.error(request, reason)
    return redirect("accounts:login")


def _claims(answers: Mapping[str, Any]) -> Claims:
    """Providers put the groups in either answer. allauth does not compare the two."""
    token, details = answers.get("id_token", {}), answers.get("userinfo", {})
    is_ours = str(token.get("iss")).rstrip("/") == settings.OIDC_ISSUER
    if not (is_ours and token.get("sub") and token["sub"] == details.get("sub")):
        raise NotAdmittedError("The provider's answer does not fit this site's TWWEB_OIDC_ISSUER.")
    return {**details, **token}


def _enter(request: HttpRequest, claims: Claims) -> None:
    user = admit(claims)
    auth.login(request, user, PASSWORD_BACKEND)
    had_factor = settings.OIDC_ASKS_SECOND_FACTOR or "mfa" in (claims.get("amr") or ())
    if had_factor and not user.factors.exists():
        gate.let_in(request, user, "at the provider")
    if gate.has_passed(request) or not gate.needs_second_factor(user):
        audit.record(user, "logged in", user, "by single sign-on")
