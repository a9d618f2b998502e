"""What follows from a provider's claims. tests/live/test_signon.py has the protocol."""

import os
import subprocess
import sys

import pytest
from django.test import Client

from tests.conftest import ROOT
from tests.web.accounts.helpers import is_signed_in, new_password, url
from twweb.accounts import invitations, members
from twweb.accounts.models import Link, User
from twweb.accounts.oidc.admission import NotAdmittedError, admit
from twweb.accounts.tokens import create_token, user_for_token

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def _provider(settings):
    settings.OIDC_ISSUER = "https://id.invalid"
    settings.OIDC_GROUPS = {
        "doctors": ("Cardiology", "clinician"),
        "leads": ("Cardiology", "admin"),
        "trial": ("Trial", "technician"),
    }


def enter(*groups, **claims):
    return admit({"sub": "s-1", "preferred_username": "sam", "groups": list(groups)} | claims)


def test_the_groups_decide_team_and_role_at_each_sign_in():
    for groups, team, role in [
        (["other", "trial", "doctors", "leads"], "Cardiology", "admin"),
        (["doctors"], "Cardiology", "clinician"),
        (["trial"], "Trial", "technician"),
        (["leads", "trial"], "Trial", "technician"),
    ]:
        enter(*groups)
        assert User.objects.values_list("team__name", "role").get() == (team, role)


def test_only_issuer_and_subject_find_an_account(clinician, settings):
    User.objects.update(email="clara@example.org")
    same = {"preferred_username": "Clara", "email": "clara@example.org", "email_verified": True}
    first = enter("doctors", **same)
    assert (first.username, first.has_usable_password()) == ("Clara-2", False)
    assert enter("doctors", preferred_username="renamed") == first
    assert enter("doctors", sub="S-1", **same) not in (first, clinician)
    settings.OIDC_ISSUER = "https://other.invalid"
    assert enter("doctors", **same) not in (first, clinician)


@pytest.mark.parametrize("groups", [[], None, "doctors-in-training", ["Doctors"], {"doctors": 1}])
def test_without_a_group_nobody_gets_an_account(groups):
    with pytest.raises(NotAdmittedError, match="no group"):
        admit({"sub": "s-1", "groups": groups})
    assert not User.objects.exists()


def test_the_claim_may_be_nested_and_names_may_be_anything(settings):
    settings.OIDC_GROUPS_CLAIM = "realm.roles"
    user = enter(realm={"roles": "trial"}, preferred_username="<é>\0 /", name="李\0" * 200)
    assert (user.team.name, user.username) == ("Trial", "é")
    user.full_clean()


def test_a_lost_group_ends_sessions_tokens_and_invitations(client_for, team_admin):
    user = enter("leads")
    session, token = client_for(user), create_token(user, "script")
    invitations.invitation_path(user, "myself", "admin")
    with pytest.raises(NotAdmittedError):
        enter()
    assert client_for(team_admin).post(url("restore_member", user.pk)).status_code == 400
    assert (user_for_token(token), Link.objects.count()) == (None, 0)
    assert enter("doctors") == user_for_token(token) == user
    assert not is_signed_in(session)


def test_nothing_of_the_old_team_goes_along_to_the_new(client_for):
    user = enter("leads")
    session, token = client_for(user), create_token(user, "the ward's folder")
    invitations.invitation_path(user, "Ivo", "admin")
    enter("trial")
    assert (is_signed_in(session), user_for_token(token), Link.objects.count()) == (False, None, 0)


def test_a_removed_member_stays_out_until_brought_back(team_admin, client_for):
    members.remove(team_admin, user := enter("doctors"))
    for groups in (["doctors"], [], ["doctors"]):
        with pytest.raises(NotAdmittedError, match="removed"):
            enter(*groups)
    client_for(team_admin).post(url("restore_member", user.pk))
    assert enter("doctors") == user


def test_they_get_a_password_only_once_the_provider_is_gone(team_admin, client_for, settings):
    user, admin = enter("doctors"), client_for(team_admin)
    admin.post(url("password_link", user.pk))
    admin.post(url("set_role", user.pk), {"role": "admin"})
    assert (Link.objects.count(), User.objects.get(pk=user.pk).role) == (0, "clinician")
    link = invitations.password_path(team_admin, user)
    assert Client().post(link, new_password()).status_code == 404
    settings.OIDC_ISSUER = ""
    (client := Client()).post(link, new_password())
    assert is_signed_in(client)


def test_the_sign_in_page_names_a_missing_extra(client):
    assert "twweb[signon]" in client.get(url("login")).text


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("ISSUER", "http://id.invalid"),
        ("CLIENT_ID", ""),
        ("GROUPS", "doctors"),
        ("GROUPS", '{"doctors": {"team": "A", "role": "boss"}}'),
    ],
)
def test_a_wrong_setting_is_named(name, value):
    right = {
        "ISSUER": "https://id.invalid",
        "CLIENT_ID": "twweb",
        "GROUPS": '{"doctors": {"team": "A", "role": "admin"}}',
    }
    stated = {f"TWWEB_OIDC_{key}": text for key, text in (right | {name: value}).items()}
    command = [sys.executable, "-c", "import twweb.settings"]
    run = subprocess.run(command, cwd=ROOT, env=os.environ | stated, capture_output=True, text=True)
    assert (run.returncode, f"TWWEB_OIDC_{name}" in run.stderr) == (1, True)
