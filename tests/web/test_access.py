"""Walks every route. A new one is private to its team and open to each role, unless listed here."""

import functools
import shutil

import pytest
from django.apps import apps
from django.core.files.storage import default_storage
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from tests.web.factories import make_user
from tests.web.posting import CONTENT_TYPE, multipart
from tests.web.routes import MARKER, FullTeam, Visitor, all_routes, body_of, rolled_back
from twweb.batches.models import batch_folder

pytestmark = pytest.mark.django_db

METHODS = ("GET", "HEAD", "OPTIONS", "POST", "PUT", "PATCH", "DELETE")
SAFE_METHODS = METHODS[:3]
ROUTES = list(all_routes())
PUBLIC = {
    "accounts:login",
    "accounts:logout",
    "accounts:link",  # its address is the secret
    "operations:healthz",
    "api:api-root",
    "api:openapi-json",
    "api:openapi-view",
}
PRIVATE_ROUTES = [route for route in ROUTES if route.name not in PUBLIC]
FOR_SIGNERS = {
    "review:edits",
    "reports:sign",
    "reports:draft",
    "patients:acknowledge",
    "patients:baseline",
    "recordings:run_again",  # because this recording is signed
    "recordings:make_current",
    "api:run_again",
}
FOR_ADMINS = {
    "accounts:team",
    "accounts:preferences",
    "accounts:trail",
    "accounts:require_factor",
    "accounts:withdraw",
    "accounts:set_role",
    "accounts:password_link",
    "accounts:remove_member",
    "accounts:restore_member",
    "patients:mail",
    "patients:merge",
    "patients:unmerge",
    "deleting:recording",  # because this recording is signed
    "deleting:batch",
}
UPLOAD = multipart({"new.csv": b"1\n2\n3\n"})
BOOKKEEPING = ('"django_session"', '"accounts_token" SET "last_used_at"')


@pytest.fixture(scope="module")
def team(django_db_setup, django_db_blocker, tmp_path_factory):
    with django_db_blocker.unblock(), rolled_back():
        team = FullTeam()
        team.rows = stored_rows()
        team.outsiders = [
            Visitor(make_user(role, team="Elsewhere", role=role)) for role in team.visitors
        ]
        team.copy = tmp_path_factory.mktemp("kept")
        folders = [recording.folder for recording in team.admin.user.team.recordings.all()]
        for folder in (*folders, batch_folder(team.arguments["batch_id"])):
            shutil.copytree(default_storage.path(folder), team.copy / folder)
        yield team


@pytest.fixture(autouse=True)
def _many_quick_requests(settings):
    settings.WHITENOISE_AUTOREFRESH = True  # or each new client lists all the static files
    settings.ANONYMOUS_REQUESTS_PER_MINUTE = settings.REQUESTS_PER_MINUTE


def stored_rows():
    return {repr(row) for model in apps.get_models() for row in model.objects.values()}


def send(team, client, method, path):
    """The response, with its `body` and its `writes` to the database, which are undone."""
    with rolled_back():
        with CaptureQueriesContext(connection) as queries:
            body = () if method in SAFE_METHODS else (UPLOAD, CONTENT_TYPE)
            response = client.generic(method, path, *body)
            response.body = body_of(response)
        response.writes = [
            sql
            for sql in (query["sql"] for query in queries)
            if sql.startswith(("INSERT", "UPDATE", "DELETE"))
            and not any(table in sql for table in BOOKKEEPING)
        ]
        only_added = all(sql.startswith("INSERT") for sql in response.writes)
        response.kept_teams_rows = only_added or team.rows <= stored_rows()
    if not only_added:
        shutil.copytree(team.copy, default_storage.location, dirs_exist_ok=True)
    assert response["Cache-Control"] == "no-store"
    assert "script-src 'self';" in response["Content-Security-Policy"]
    assert response["X-Content-Type-Options"] == "nosniff"
    return response


@functools.cache
def allowed_methods(team, route):
    """Each view must state them."""
    response = send(team, team.admin.client(route), "TRACE", team.path(route))
    assert response.status_code == 405
    return response["Allow"].split(", ")


def is_forbidden(role, route, method):
    if route.name in FOR_ADMINS or (route.is_api and method == "DELETE"):
        return role != "admin"
    return route.name in FOR_SIGNERS and role == "technician"


def test_the_lists_name_real_routes_and_no_two_routes_share_a_name():
    names = [route.name for route in ROUTES]
    assert set(names) > PUBLIC | FOR_SIGNERS | FOR_ADMINS
    assert len(set(names)) == len(names)


@pytest.mark.parametrize("route", PRIVATE_ROUTES, ids=str)
def test_a_stranger_is_asked_to_sign_in(team, route):
    # A token opens no page, and a session no part of the API, which has no CSRF check.
    wrong_key = team.admin.browser if route.is_api else team.admin.script
    allowed = allowed_methods(team, route)
    for client, methods in ((Client(), METHODS), (wrong_key(), allowed)):
        for method in methods:
            response = send(team, client, method, team.path(route))
            if route.is_api:
                assert response.status_code == (401 if method in allowed else 405), method
            else:
                assert response.url.startswith("/login/?next="), method
            assert MARKER.encode() not in response.body
            assert not response.writes


@pytest.mark.parametrize("route", [r for r in ROUTES if r.name in PUBLIC], ids=str)
def test_a_public_route_gives_nothing_away(team, route):
    for method in METHODS:
        response = send(team, Client(), method, team.path(route, secret="guessed"))
        assert response.status_code != 500
        assert MARKER.encode() not in response.body
        assert not response.writes


@pytest.mark.parametrize("route", [r for r in PRIVATE_ROUTES if r.parameters], ids=str)
def test_another_team_finds_nothing_there(team, route):
    for outsider in team.outsiders:
        for method in allowed_methods(team, route):
            response = send(team, outsider.client(route), method, team.path(route))
            assert (response.status_code, response.writes) == (404, []), method
            assert MARKER.encode() not in response.body


@pytest.mark.parametrize("route", [r for r in PRIVATE_ROUTES if not r.parameters], ids=str)
def test_another_team_sees_and_changes_only_its_own(team, route):
    client, ids = team.outsiders[-1].client(route), team.arguments
    filters = ("?q=onevi", f"?batch={ids['batch_id']}&member={ids['member_id']}")
    requests = [(method, "") for method in allowed_methods(team, route)]
    for method, query in requests + [("GET", query) for query in filters]:
        response = send(team, client, method, team.path(route) + query)
        assert MARKER.encode() not in response.body
        assert response.kept_teams_rows


@pytest.mark.parametrize("route", PRIVATE_ROUTES, ids=str)
def test_each_role_gets_what_it_should(team, route):
    for role, visitor in team.visitors.items():
        path = team.path(route, token_id=visitor.user.tokens.get().pk)
        for method in allowed_methods(team, route):
            response = send(team, visitor.client(route), method, path)
            if is_forbidden(role, route, method):
                assert (response.status_code, response.writes) == (403, []), (role, method)
            else:
                assert response.status_code not in (401, 403, 404, 405), (role, method)
                assert "/login/" not in response.get("Location", "")
            if method in SAFE_METHODS:  # these have no CSRF check
                assert all('"accounts_auditevent"' in sql for sql in response.writes)


@pytest.mark.parametrize("route", PRIVATE_ROUTES, ids=str)
def test_no_other_method_reaches_the_view(team, route):
    client = team.admin.client(route)
    for method in set(METHODS) - set(allowed_methods(team, route)):
        response = send(team, client, method, team.path(route))
        assert (response.status_code, response.writes) == (405, []), method


@pytest.mark.parametrize("route", [r for r in ROUTES if not r.is_api], ids=str)
def test_a_request_from_another_site_changes_nothing(team, route):
    for method in set(allowed_methods(team, route)) - set(SAFE_METHODS):
        browser = team.admin.browser(enforce_csrf_checks=True)
        response = send(team, browser, method, team.path(route))
        assert (response.status_code, response.writes) == (403, [])
        assert b"That form was out of date" in response.body
