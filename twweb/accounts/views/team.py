"""An admin's pages."""

from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.core.exceptions import BadRequest
from django.core.paginator import Paginator
from django.db.models import Exists, OuterRef
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_GET, require_http_methods, require_POST

from twweb.accounts import audit, invitations, members
from twweb.accounts.access import MemberRequest, require_admin
from twweb.accounts.forms import InvitationForm, RoleForm, TrailFilter
from twweb.accounts.models import Factor, Role, User
from twweb.accounts.preferences import PreferencesForm
from twweb.accounts.second_factor import gate

EVENTS_PER_PAGE = 50


@require_http_methods(["GET", "POST"])
def team(request: MemberRequest) -> HttpResponse:
    require_admin(request.user)
    form = InvitationForm(request.POST or None)
    if form.is_valid():
        path = invitations.invitation_path(request.user, **form.cleaned_data)
        lifetime = f"{invitations.INVITATION_DAYS} days"
        return _show_link(request, path, f"Invitation for {form.cleaned_data['invitee']}", lifetime)
    context = {
        "form": form,
        "roles": Role.choices,
        "members": request.user.team.members.order_by("-is_active", "username").annotate(
            has_factor=Exists(Factor.objects.filter(user=OuterRef("pk")))
        ),
        "invitations": invitations.open_invitations(request.user.team).order_by("expires_at"),
    }
    return render(request, "accounts/team.html", context)


@require_POST
def withdraw_invitation(request: MemberRequest, invitation_id: UUID) -> HttpResponse:
    link = get_object_or_404(invitations.open_invitations(request.user.team), pk=invitation_id)
    require_admin(request.user)
    invitations.withdraw(request.user, link)
    messages.success(request, f"The invitation for {link.invitee} no longer works.")
    return redirect("accounts:team")


@require_POST
def set_role(request: MemberRequest, member_id: int) -> HttpResponse:
    member = _managed_member(request.user, member_id)
    form = RoleForm(request.POST)
    if member.uses_provider or not form.is_valid():
        raise BadRequest
    try:
        members.set_role(request.user, member, form.cleaned_data["role"])
    except members.LastAdminError as error:
        messages.error(request, str(error))
    else:
        messages.success(request, f"The role of {member.display_name} is now {member.role}.")
    stepped_down = member == request.user and not member.is_admin
    return redirect("accounts:profile" if stepped_down else "accounts:team")


@require_http_methods(["GET", "POST"])
def remove_member(request: MemberRequest, member_id: int) -> HttpResponse:
    member = _managed_member(request.user, member_id)
    if request.method == "GET":
        return render(request, "accounts/remove_member.html", {"member": member})
    try:
        members.remove(request.user, member)
    except members.LastAdminError as error:
        messages.error(request, str(error))
    else:
        messages.success(request, f"{member.display_name} is removed from the team.")
    return redirect("accounts:team")


@require_POST
def restore_member(request: MemberRequest, member_id: int) -> HttpResponse:
    member = _managed_member(request.user, member_id, is_active=False)
    if member.uses_provider and member.lost_group:
        raise BadRequest  # only the provider can give that back
    members.restore(request.user, member)
    return password_link(request, member_id)


@require_POST
def password_link(request: MemberRequest, member_id: int) -> HttpResponse:
    member = _managed_member(request.user, member_id)
    if member.uses_provider:
        messages.info(request, f"{member.display_name} signs in with {settings.OIDC_NAME}.")
        return redirect("accounts:team")
    path = invitations.password_path(request.user, member)
    lifetime = f"{invitations.PASSWORD_LINK_HOURS} hours"
    return _show_link(request, path, f"Password link for {member.display_name}", lifetime)


@require_http_methods(["GET", "POST"])
def preferences(request: MemberRequest) -> HttpResponse:
    require_admin(request.user)
    form = PreferencesForm(request.user.team, request.POST or None)
    if not form.is_valid():
        return render(request, "accounts/preferences.html", {"form": form})
    form.save(request.user)
    messages.success(request, "Saved. The ranges apply to every analysis from now on.")
    return redirect("accounts:preferences")


@require_POST
def require_second_factor(request: MemberRequest) -> HttpResponse:
    require_admin(request.user)
    team, is_required = request.user.team, request.POST.get("required") == "yes"
    if is_required and not gate.has_passed(request):
        messages.error(request, "Set up a second factor of your own first.")
        return redirect("accounts:factors")
    if is_required != team.requires_second_factor:
        team.requires_second_factor = is_required
        team.save(update_fields=["requires_second_factor"])
        change = f"second factor: {'required' if is_required else 'optional'}"
        audit.record(request.user, "changed", team, change)
    return redirect("accounts:team")


@require_GET
def trail(request: MemberRequest) -> HttpResponse:
    require_admin(request.user)
    form = TrailFilter(request.user.team, request.GET)
    page = Paginator(form.events(), EVENTS_PER_PAGE).get_page(request.GET.get("page"))
    return render(request, "accounts/trail.html", {"form": form, "page": page})


def _managed_member(admin: User, member_id: int, is_active: bool = True) -> User:
    member = get_object_or_404(admin.team.members, pk=member_id, is_active=is_active)
    require_admin(admin)
    return member


def _show_link(request: MemberRequest, path: str, title: str, lifetime: str) -> HttpResponse:
    context = {"secret": request.build_absolute_uri(path), "title": title, "lifetime": lifetime}
    return render(request, "accounts/new_link.html", context)
