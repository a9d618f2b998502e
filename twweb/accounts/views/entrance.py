"""The ways in and out: by password, or by a one-time link."""

from datetime import timedelta
from http import HTTPStatus
from typing import Any

from axes.utils import reset as forget_failed_sign_ins
from django.conf import settings
from django.contrib import auth, messages
from django.contrib.auth import views as auth_views
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import AuthenticationForm
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods, require_POST

from twweb.accounts import audit
from twweb.accounts.forms import FirstAccountForm, JoinForm, NewPasswordForm, SignInForm
from twweb.accounts.invitations import SpentLinkError, find_link, spend
from twweb.accounts.models import Link, Role, Team, User
from twweb.accounts.second_factor import gate

PASSWORD_BACKEND = "django.contrib.auth.backends.ModelBackend"
# The provider's own session outlives ours, and must not let the next person at this desk in.
SIGNED_OUT_COOKIE = "signed_out"


class SignIn(auth_views.LoginView):
    template_name = "accounts/login.html"
    form_class = SignInForm
    http_method_names = ["get", "head", "post"]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        provider = {"name": settings.OIDC_NAME, "works": settings.OIDC_WORKS}
        context["provider"] = settings.OIDC_ISSUER and provider
        return super().get_context_data(has_users=User.objects.exists(), **context)

    def form_valid(self, form: AuthenticationForm) -> HttpResponse:
        user = form.get_user()
        if not gate.needs_second_factor(user):
            audit.record(user, "logged in", user)
        return super().form_valid(form)


def locked_out(request: HttpRequest, *_: object) -> HttpResponse:
    context = {"attempts": settings.AXES_FAILURE_LIMIT, "minutes": settings.LOCK_OUT_MINUTES}
    return render(request, "accounts/locked_out.html", context, status=HTTPStatus.TOO_MANY_REQUESTS)


@login_not_required  # the session may have run out already
@require_POST
def sign_out(request: HttpRequest) -> HttpResponse:
    auth.logout(request)
    response = redirect("accounts:login")
    if settings.OIDC_ISSUER:
        response.set_cookie(SIGNED_OUT_COOKIE, "1", max_age=timedelta(days=365), httponly=True)
    return response


@login_not_required
@require_http_methods(["GET", "POST"])
def follow_link(request: HttpRequest, secret: str) -> HttpResponse:
    try:
        link = find_link(secret)
        return _set_password(request, link, link.member) if link.member else _join(request, link)
    except SpentLinkError:
        return render(request, "accounts/spent_link.html", status=HTTPStatus.NOT_FOUND)


def _join(request: HttpRequest, link: Link) -> HttpResponse:
    form = (JoinForm if link.made_by else FirstAccountForm)(request.POST or None)
    if not form.is_valid():
        return render(request, "accounts/join.html", {"form": form, "link": link})
    user = form.save(commit=False)  # hashing the password is too slow for a transaction
    with transaction.atomic():
        spend(link)
        if link.made_by:
            user.team, user.role = link.made_by.team, link.role
            origin = f"invited by {link.made_by} as {link.invitee}"
        else:
            user.team, _ = Team.objects.get_or_create(name=form.cleaned_data["team_name"])
            user.role, origin = Role.ADMIN, "the first account"
        user.save()
        audit.record(user, "created", user, f"{origin}; role: {user.role}")
    return _enter(request, user, f"Welcome. Your username is {user.username}.")


def _set_password(request: HttpRequest, link: Link, member: User) -> HttpResponse:
    if member.uses_provider:
        raise SpentLinkError
    form = NewPasswordForm(member, request.POST or None)
    if not form.is_valid():
        return render(request, "accounts/new_password.html", {"form": form, "member": member})
    form.save(commit=False)
    with transaction.atomic():
        spend(link)
        member.issuer = member.subject = ""  # of a provider that the site no longer uses
        member.save(update_fields=["password", "issuer", "subject"])
        audit.record(member, "changed", member, f"set a password by a link from {link.made_by}")
    forget_failed_sign_ins(username=member.username)
    return _enter(request, member, "Your new password is set.")


def _enter(request: HttpRequest, user: User, message: str) -> HttpResponse:
    auth.login(request, user, PASSWORD_BACKEND)
    messages.success(request, message)
    return redirect(settings.LOGIN_REDIRECT_URL)
