import os
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.core.management import call_command

from tests.web.factories import PASSWORD, make_user
from twweb.accounts.members import remove
from twweb.accounts.models import Team, User
from twweb.accounts.secrets import read_or_make_key
from twweb.accounts.tokens import user_for_token
from twweb.cli import main


@pytest.fixture
def twweb(db, monkeypatch, capsys):
    def run(*arguments, password=PASSWORD):
        monkeypatch.setattr(os, "environ", os.environ | {"TWWEB_PASSWORD": password})
        return main(arguments), *capsys.readouterr()

    return run


def test_adduser_makes_a_clinician_in_a_default_team(twweb):
    assert twweb("adduser", "nora") == (0, "Added nora to the team Default as clinician.\n", "")
    assert User.objects.get().check_password(PASSWORD)


@pytest.mark.parametrize(("teams", "expected"), [(["A"], "A"), (["A", "B"], "Default")])
def test_adduser_guesses_no_team_among_several(twweb, teams, expected):
    Team.objects.bulk_create(Team(name=name) for name in teams)
    twweb("adduser", "nora")
    twweb("adduser", "nils")
    assert [user.team.name for user in User.objects.all()] == [expected] * 2


def test_adduser_takes_a_team_and_a_role(twweb):
    twweb("adduser", "nora", "--team", "Ward 4", "--role", "admin")
    assert User.objects.filter(team__name="Ward 4", role="admin").exists()


def test_adduser_accepts_a_weak_password_with_a_warning(twweb):
    status, _, errors = twweb("adduser", "nora", password="pw")
    assert status == 0
    assert "weak" in errors
    assert User.objects.get().check_password("pw")


@pytest.mark.parametrize(
    ("arguments", "password", "reason"),
    [
        (["nora"], "", "A password is needed"),
        (["CLARA", "--team", "New"], PASSWORD, "taken"),
        (["no ra", "--team", "New"], PASSWORD, "valid username"),
        (["nora", "--team", " "], PASSWORD, "team's name"),
        (["nora", "--team", "x" * 101], PASSWORD, "team's name"),
    ],
)
def test_a_refused_adduser_makes_nothing(twweb, clinician, arguments, password, reason):
    status, _, errors = twweb("adduser", *arguments, password=password)
    assert status == 1
    assert reason in errors
    assert (User.objects.count(), Team.objects.count()) == (1, 1)


def test_token_prints_the_token_and_nothing_else(twweb, clinician):
    status, output, errors = twweb("token", "clara")
    assert (status, errors) == (0, "")
    assert user_for_token(output.removesuffix("\n")) == clinician


@pytest.mark.parametrize(("name", "reason"), [("nobody", "no account"), ("rita", "was removed")])
def test_token_is_only_for_members(twweb, team_admin, name, reason):
    remove(team_admin, make_user("rita"))
    status, output, errors = twweb("token", name)
    assert (status, output) == (1, "")
    assert reason in errors


def test_createsuperuser_makes_a_team_admin(clinician):
    call_command("createsuperuser", "--noinput", username="root", email="root@example.org")
    root = User.objects.get(username="root")
    assert (root.team, root.role) == (clinician.team, "admin")


def test_simultaneous_starts_share_one_private_secret_key(tmp_path):
    path = tmp_path / "secret-key"
    with ThreadPoolExecutor(8) as pool:
        (key,) = set(pool.map(read_or_make_key, [path] * 8))
    assert len(key) >= 50
    assert path.stat().st_mode & 0o777 == 0o600
    assert list(tmp_path.iterdir()) == [path]
