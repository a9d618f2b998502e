"""Holds back a session that owes a second factor.

Every request passes here, so no way in has to remember to ask: not the password, a password link,
an invitation or the OpenID provider, nor a session from before the factor was set up or required.
"""

from collections.abc import Callable
from time import time
from typing import Any, TypeVar

from django.contrib import auth
from django.contrib.auth.middleware import get_user
from django.contrib.auth.models import AnonymousUser
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from twweb.accounts import audit
from twweb.accounts.models import User

FRESH_MINUTES = 15  # after signing in: the time to give a second factor, or to change one
PASSED, SIGNED_IN_AT, DESTINATION = "second_factor_passed", "signed_in_at", "after_second_factor"

AnyView = TypeVar("AnyView", bound=Callable[..., HttpResponse])


def needs_second_factor(user: User) -> bool:
    return user.team.requires_second_factor or user.factors.exists()


def held_user(request: HttpRequest) -> User | None:
    user = get_user(request)
    is_held = isinstance(user, User) and not has_passed(request) and needs_second_factor(user)
    return user if is_held else None  # type: ignore[return-value]


def admitted_user(request: HttpRequest) -> User | AnonymousUser:
    return AnonymousUser() if held_user(request) else get_user(request)


def has_passed(request: HttpRequest) -> bool:
    return bool(request.session.get(PASSED))


def is_fresh(request: HttpRequest) -> bool:
    return bool(time() - request.session.get(SIGNED_IN_AT, 0) < 60 * FRESH_MINUTES)


def checks_factor(view: AnyView) -> AnyView:
    """Opens a view to a held member who has a second factor."""
    view.opens_to_held = "checking"  # type: ignore[attr-defined]
    return view


def sets_up_factor(view: AnyView) -> AnyView:
    """Opens a view to a held member who has none."""
    view.opens_to_held = "setting up"  # type: ignore[attr-defined]
    return view


def turn_aside(request: HttpRequest, member: User, view: Any) -> HttpResponse | None:
    """None if a held member may see this view."""
    if not is_fresh(request):
        auth.logout(request)
        return redirect("accounts:login")
    has_factor = member.factors.exists()
    if getattr(view, "opens_to_held", None) == ("checking" if has_factor else "setting up"):
        return None
    if request.method == "GET" and "X-Background" not in request.headers:
        request.session.setdefault(DESTINATION, request.get_full_path())
    return redirect("accounts:check_factor" if has_factor else "accounts:factors")


def let_in(request: HttpRequest, member: User, means: str) -> str | None:
    """Call it when a second factor has been proved. Gives the page that they had asked for."""
    if not request.user.is_authenticated:
        audit.record(member, "logged in", member, f"second factor: {means}")
    request.session.cycle_key()
    request.session[PASSED] = True
    request.user = member
    destination: str | None = request.session.pop(DESTINATION, None)
    return destination


@receiver(auth.user_logged_in)
def _start_afresh(request: HttpRequest, **_: object) -> None:
    """Django keeps a session's contents when the same member signs in again."""
    request.session.pop(PASSED, None)
    request.session[SIGNED_IN_AT] = time()
