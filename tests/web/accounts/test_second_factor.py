import re
import time
from datetime import timedelta

import pyotp
import pytest
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from tests.web.accounts.helpers import is_signed_in, join, new_password, sign_in, url
from tests.web.routes import all_routes
from twweb.accounts import invitations, members
from twweb.accounts.models import Factor, Team, User
from twweb.accounts.second_factor import codes, gate
from twweb.accounts.tokens import create_token
from twweb.accounts.views import factors
from twweb.cli import main, reset2fa


class Phone:
    """Sets itself up as an authenticator app for whoever the client is."""

    def __init__(self, client):
        self.app = pyotp.TOTP(client.get(url("add_app")).context["key"].replace(" ", ""))
        self.first_code = self.code(0)
        response = client.post(url("add_app"), {"code": self.first_code})
        self.recovery_codes = response.context["codes"]

    def code(self, steps_ahead=1):
        return self.app.at(codes.time() + 30 * steps_ahead)


@pytest.fixture(autouse=True)
def _still_clock(monkeypatch):
    now = time.time()
    monkeypatch.setattr(codes, "time", lambda: now)


@pytest.fixture
def phone(clinician, client_for):
    return Phone(client_for(clinician))


@pytest.fixture
def later(monkeypatch):
    return lambda: monkeypatch.setattr(gate, "time", lambda: time.time() + 16 * 60)


def gets_in(code):
    client = Client()
    sign_in(client, "clara")
    client.post(url("check_factor"), {"code": code})
    return is_signed_in(client)


def require_it():
    Team.objects.update(requires_second_factor=True)


def test_a_code_finishes_signing_in_and_leads_to_the_page_asked_for(client, clinician, phone):
    sign_in(client, "clara")
    assert client.get("/batches/?page=1").url == url("check_factor")
    assert not clinician.team.audit_events.filter(action="logged in")
    half_way = client.session.session_key
    code = phone.code()
    response = client.post(url("check_factor"), {"code": f"{code[:3]} {code[3:]}"})
    assert response.url == "/batches/?page=1"
    assert is_signed_in(client)
    assert client.session.session_key != half_way
    assert "authenticator" in clinician.team.audit_events.get(action="logged in").detail


def test_the_password_alone_opens_no_page(client, phone):
    sign_in(client, "clara")
    public = {"accounts:login", "accounts:logout", "accounts:check_factor", "operations:healthz"}
    pages = [r for r in all_routes() if not (r.is_api or r.parameters or r.name in public)]
    assert "accounts:add_app" in map(str, pages)
    for route in pages:
        for send in (client.get, client.post):
            assert send(reverse(route.name)).url == url("check_factor"), route
    for path in (url("login"), url("check_factor"), "/nothing-here/"):
        assert "Worklist" not in client.get(path).text


def test_no_code_works_twice_or_out_of_its_time(phone):
    assert not any(map(gets_in, [phone.first_code, phone.code(-1), phone.code(2), "١٢٣ü"]))
    for code in (phone.code(), phone.recovery_codes[0].upper()):
        assert (gets_in(code), gets_in(code)) == (True, False)
    assert not Factor.objects.filter(key__contains=phone.recovery_codes[1].replace("-", ""))


def test_five_wrong_codes_lock_out_the_right_one_for_a_while(phone):
    assert not any(gets_in("wrong") for _ in range(5))
    assert not gets_in(phone.code())
    User.objects.update(codes_locked_until=timezone.now() - timedelta(seconds=1))
    assert gets_in(phone.code())


@pytest.mark.parametrize("answer", ["", "null", "[]", "{}", '{"response": 1, "rawId": ""}'])
def test_a_made_up_passkey_opens_nothing(client, clinician, phone, answer):
    clinician.factors.filter(kind="app").update(kind="recovery_code")
    sign_in(client, "clara")
    session = client.session
    session["passkey_challenge"] = {"challenge": "AA", "user_verification": None}
    session.save()
    assert "not accepted" in client.post(url("check_factor"), {"answer": answer}).text
    assert not is_signed_in(client)


def test_a_password_link_does_not_get_round_it(client, team_admin, clinician, phone):
    members.remove(team_admin, clinician)
    members.restore(team_admin, clinician)
    client.post(invitations.password_path(team_admin, clinician), new_password())
    assert client.get("/").url == url("check_factor")


def test_setting_it_up_holds_back_other_sessions(clinician, client_for):
    here, elsewhere = client_for(clinician), client_for(clinician)
    Phone(here)
    assert (is_signed_in(here), is_signed_in(elsewhere)) == (True, False)
    sign_in(here, "clara")
    assert not is_signed_in(here)


def test_a_team_that_requires_it_holds_back_every_way_in(team_admin, clinician, client_for):
    already, by_password, by_link, invited = client_for(team_admin), Client(), Client(), Client()
    script = Client(headers={"Authorization": f"Bearer {create_token(clinician, 'watch')}"})
    require_it()
    by_link.post(invitations.password_path(team_admin, clinician), new_password())
    sign_in(by_password, "ada")
    join(invited, invitations.invitation_path(team_admin, "Ivo", "admin"), "ivo")
    for client in (already, by_password, by_link, invited):
        assert client.get("/").url == url("factors")
        assert client.post(url("new_token"), {"name": "way round"}).url == url("factors")
        assert client.post(url("check_factor"), {"code": "000000"}).url == url("factors")
    assert "wrong" in invited.post(url("add_app"), {"code": "wrong"}).text
    assert not is_signed_in(invited)
    Phone(invited)
    assert is_signed_in(invited)
    assert script.get("/api/v1/limits").status_code == 200


def test_an_admin_requires_it_only_after_setting_up_their_own(team_admin, client_for):
    client = client_for(team_admin)
    assert client.post(url("require_factor"), {"required": "yes"}).url == url("factors")
    assert not Team.objects.get().requires_second_factor
    Phone(client)
    client.post(url("require_factor"), {"required": "yes"})
    assert Team.objects.get().requires_second_factor
    removal = {"factor": team_admin.factors.get(kind="app").pk}
    assert "Add another" in client.post(url("remove_factor"), removal, follow=True).text
    client.post(url("require_factor"), {"required": "no"})
    client.post(url("remove_factor"), removal)
    assert not Factor.objects.exists()


def test_new_recovery_codes_replace_the_old(clinician, client_for):
    old = Phone(client := client_for(clinician)).recovery_codes
    new = client.post(url("new_codes")).context["codes"]
    assert all(re.fullmatch(r"(\w{4}-){3}\w{4}", code) for code in new)
    assert (gets_in(old[0]), gets_in(new[0])) == (False, True)


def test_nobody_removes_a_colleagues_factor(phone, team_admin, client_for):
    client_for(team_admin).post(url("remove_factor"), {"factor": Factor.objects.get(kind="app").pk})
    assert gets_in(phone.code())


def test_a_session_left_open_changes_no_factor(clinician, client_for, later):
    Phone(client := client_for(clinician))
    before = set(Factor.objects.all())
    later()
    for name in ("add_app", "add_passkey", "new_codes", "remove_factor"):
        response = client.post(url(name), {"factor": Factor.objects.get(kind="app").pk})
        assert response.url == url("factors")
    assert set(Factor.objects.all()) == before
    assert "Sign in again" in client.get(url("factors")).text


def test_half_a_sign_in_runs_out(client, phone, later):
    sign_in(client, "clara")
    later()
    assert client.post(url("check_factor"), {"code": phone.code()}).url == url("login")
    assert not is_signed_in(client)


def test_without_the_extra_a_passkey_is_still_owed(client, clinician, monkeypatch):
    clinician.factors.create(kind="passkey", key="AA")
    (code, *_) = codes.new_recovery_codes(clinician)
    monkeypatch.setattr(factors, "find_spec", lambda name: None)
    sign_in(client, "clara")
    assert "twweb[signon]" in client.get("/", follow=True).text
    assert gets_in(code)


def test_the_command_resets_it_and_ends_the_sessions(
    clinician, technician, client_for, monkeypatch
):
    monkeypatch.setattr(reset2fa, "setup_django", lambda args: None)
    Phone(on_the_lost_phone := client_for(clinician))
    Phone(colleague := client_for(technician))
    require_it()
    assert (main(["reset2fa", "clara"]), main(["reset2fa", "nobody"])) == (0, 1)
    assert (is_signed_in(on_the_lost_phone), is_signed_in(colleague)) == (False, True)
    sign_in(client := Client(), "clara")
    assert client.get("/").url == url("factors")
