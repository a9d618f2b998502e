"""Giving a second factor, and managing one's own."""

import base64
import functools
import re
from collections.abc import Callable
from http import HTTPStatus
from importlib.util import find_spec
from typing import Any

import pyotp
import qrcode
from django.conf import settings
from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_GET, require_http_methods, require_POST
from qrcode.image.svg import SvgPathFillImage

from twweb.accounts import audit
from twweb.accounts.forms import CodeForm, PasskeyForm
from twweb.accounts.models import Factor, User
from twweb.accounts.second_factor import changes, codes, gate

NEW_APP_SECRET = "new_app_secret"
WRONG_CODE = "That code is wrong, or was used already. An app shows a new one every 30 seconds."
WRONG_PASSKEY = "The passkey was not accepted. Try again."


@gate.checks_factor
@require_http_methods(["GET", "POST"])
def check(request: HttpRequest) -> HttpResponse:
    member = gate.held_user(request)
    if not member:
        return redirect(settings.LOGIN_REDIRECT_URL)
    form = CodeForm(request.POST if "code" in request.POST else None)
    try:
        factor = _proved_factor(request, member, form)
    except codes.LockedError:
        form.add_error(
            None, f"Too many wrong codes. Try again in {settings.LOCK_OUT_MINUTES} minutes."
        )
        return _ask(request, member, form, HTTPStatus.TOO_MANY_REQUESTS)
    if not factor:
        return _ask(request, member, form, HTTPStatus.OK)
    if factor.kind == Factor.Kind.RECOVERY_CODE:
        left = _recovery_code_count(member)
        messages.warning(request, f"Recovery codes left: {left}. Your profile makes new ones.")
    destination = gate.let_in(request, member, factor.get_kind_display().lower())
    return redirect(destination or settings.LOGIN_REDIRECT_URL)


def _proved_factor(request: HttpRequest, member: User, form: CodeForm) -> Factor | None:
    factor = None
    if form.is_valid() and not (factor := codes.spend(member, form.cleaned_data["code"])):
        form.add_error("code", WRONG_CODE)
    if "answer" in request.POST and not form.is_bound and _has_passkey_support():
        from twweb.accounts.second_factor import passkeys

        if not (factor := passkeys.used_passkey(request, member, request.POST["answer"])):
            messages.error(request, WRONG_PASSKEY)
    return factor


def _ask(request: HttpRequest, member: User, form: CodeForm, status: HTTPStatus) -> HttpResponse:
    kinds = set(member.factors.values_list("kind", flat=True))
    context: dict[str, Any] = {"form": form, "member": member, "kinds": kinds}
    if Factor.Kind.PASSKEY in kinds and _has_passkey_support():
        from twweb.accounts.second_factor import passkeys

        context["passkey_options"] = passkeys.request_options(request, member)
    return render(request, "accounts/second_factor/check.html", context, status=status)


def _soon_after_signing_in(
    view: Callable[[HttpRequest, User], HttpResponse],
) -> Callable[[HttpRequest], HttpResponse]:
    """Else whoever finds an open session could make the account their own."""

    @functools.wraps(view)
    def if_fresh(request: HttpRequest) -> HttpResponse:
        if not gate.is_fresh(request):
            return redirect("accounts:factors")
        return view(request, _member(request))

    return if_fresh


@gate.sets_up_factor
@require_GET
def overview(request: HttpRequest) -> HttpResponse:
    member = _member(request)
    context = {
        "member": member,
        "devices": changes.devices(member),
        "recovery_code_count": _recovery_code_count(member),
        "is_fresh": gate.is_fresh(request),
        "fresh_minutes": gate.FRESH_MINUTES,
        "has_passkey_support": _has_passkey_support(),
    }
    return render(request, "accounts/second_factor/overview.html", context)


@gate.sets_up_factor
@require_http_methods(["GET", "POST"])
@_soon_after_signing_in
def add_app(request: HttpRequest, member: User) -> HttpResponse:
    secret = request.session.setdefault(NEW_APP_SECRET, pyotp.random_base32())
    form = CodeForm(request.POST or None)
    if form.is_valid():
        if step := codes.matching_step(secret, form.cleaned_data["code"]):
            del request.session[NEW_APP_SECRET]
            app = Factor(user=member, kind=Factor.Kind.APP, key=secret, last_step=step)
            return _add(request, app)
        form.add_error("code", "That code is wrong. Check that the phone's clock is right.")
    address = pyotp.TOTP(secret).provisioning_uri(member.username, issuer_name="twweb")
    picture = qrcode.make(address, image_factory=SvgPathFillImage).to_string()
    context = {
        "form": form,
        "key": " ".join(re.findall("....", secret)),
        "picture": base64.b64encode(picture).decode(),
    }
    return render(request, "accounts/second_factor/add_app.html", context)


@gate.sets_up_factor
@require_http_methods(["GET", "POST"])
@_soon_after_signing_in
def add_passkey(request: HttpRequest, member: User) -> HttpResponse:
    if not _has_passkey_support():
        return redirect("accounts:factors")
    from twweb.accounts.second_factor import passkeys

    form = PasskeyForm(request.POST or None)
    if form.is_valid():
        if key := passkeys.created_key(request, request.POST.get("answer", "")):
            name = form.cleaned_data["name"]
            return _add(request, Factor(user=member, kind=Factor.Kind.PASSKEY, key=key, name=name))
        form.add_error(None, WRONG_PASSKEY)
    context = {"form": form, "passkey_options": passkeys.creation_options(request, member)}
    return render(request, "accounts/second_factor/add_passkey.html", context)


@require_POST
@_soon_after_signing_in
def new_codes(request: HttpRequest, member: User) -> HttpResponse:
    if not changes.devices(member).exists():
        raise BadRequest
    audit.record(member, "changed", member, "new recovery codes")
    return _show_codes(request, codes.new_recovery_codes(member))


@require_POST
@_soon_after_signing_in
def remove(request: HttpRequest, member: User) -> HttpResponse:
    own = {str(factor.pk): factor for factor in changes.devices(member)}
    if factor := own.get(request.POST.get("factor", "")):
        try:
            changes.remove(factor)
        except changes.LastFactorError as error:
            messages.error(request, str(error))
    return redirect("accounts:factors")


def _add(request: HttpRequest, factor: Factor) -> HttpResponse:
    recovery_codes = changes.add(factor)
    destination = gate.let_in(request, factor.user, factor.get_kind_display().lower())
    if recovery_codes:
        return _show_codes(request, recovery_codes, destination)
    return redirect("accounts:factors")


def _show_codes(
    request: HttpRequest, recovery_codes: list[str], destination: str | None = None
) -> HttpResponse:
    context = {"codes": recovery_codes, "destination": destination}
    return render(request, "accounts/second_factor/recovery_codes.html", context)


def _member(request: HttpRequest) -> User:
    member = request.user if isinstance(request.user, User) else gate.held_user(request)
    assert member
    return member


def _recovery_code_count(member: User) -> int:
    return member.factors.filter(kind=Factor.Kind.RECOVERY_CODE).count()


def _has_passkey_support() -> bool:
    return find_spec("fido2") is not None
