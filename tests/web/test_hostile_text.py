"""Whatever people type or upload stays text, at every route."""

import csv
import io
import json
import re
import zipfile
from html.parser import HTMLParser

import pytest
from django.test import Client

from tests.web.routes import FullTeam, Route, all_routes, body_of, hostile, rolled_back
from twweb.recordings.models import Recording

pytestmark = pytest.mark.django_db

RAW_TAG = "<evil"
FORMULA = re.compile(r"\s*([=@]|[+-](?![\d.]+$))")
KINDS = {
    *("team", "person", "token", "invitee", "search"),
    *("batch", "patient", "name", "comment", "lead0"),
    *("subject", "treatment", "visit"),
    *("done", "asks", "failed", "skipped", "queued"),  # file names
}


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        self.text += dict(attributes).get("value") or ""

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def responses(django_db_setup, django_db_blocker):
    """Of every route, for a recording in each state, and of the forms that echo what was typed."""
    with django_db_blocker.unblock(), rolled_back():
        team = FullTeam()
        answers = [*read_everything(team), *type_everywhere(team)]
        for response in answers:
            response.body = body_of(response)
        return answers


def read_everything(team):
    recordings = Recording.objects.values_list("pk", flat=True)
    for route in all_routes():
        for path in {team.path(route, recording_id=pk) for pk in recordings}:
            yield team.admin.client(route).get(path, {"span_s": 10})
        if not route.parameters:
            yield team.admin.client(route).get(team.path(route), {"q": hostile("search")})


def type_everywhere(team):
    fields = ("username", "next", "name", "invitee", "first_name", "lead", "qt_low", "comment")
    typed = dict.fromkeys(fields, hostile("typed"))
    for route in all_routes():
        if not route.is_api and not route.name.startswith("deleting:"):
            with rolled_back():
                yield team.admin.browser().post(team.path(route), typed, follow=True)
    yield Client().get(team.path(Route("accounts:link", ("secret",))))


def of_type(responses, content_type):
    found = [r for r in responses if r.get("Content-Type", "").startswith(content_type)]
    assert found
    return [(response.request["PATH_INFO"], response.body) for response in found]


def nested(value):
    yield value
    if isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from nested(part)


@pytest.fixture(scope="module")
def pages(responses):
    """Whole pages, and the fragments that scripts fetch."""
    whole = [(path, body.decode()) for path, body in of_type(responses, "text/html")]
    fragments = [
        (path, value)
        for path, body in of_type(responses, "application/json")
        for value in nested(json.loads(body))
        if isinstance(value, str) and re.match(r"\s*<\w", value)
    ]
    return whole + fragments


def test_each_kind_of_text_is_shown_as_it_was_typed(pages):
    text = "".join(Page(html).text for _, html in pages)
    assert set(re.findall(r"\"'><evil onevil=(\w+)>", text)) >= KINDS


def test_no_text_becomes_markup(pages):
    assert {path for path, html in pages if RAW_TAG in html} == set()


def test_no_page_has_inline_script_or_uses_another_host(pages):
    for path, html in pages:
        for tag, attributes in Page(html).tags:
            assert not [name for name in attributes if name.startswith("on")], path
            if tag == "script":
                assert "src" in attributes or attributes["type"] == "application/json", path
            for name in ("src", "href", "action"):
                assert not re.match(r"//|(?!data:)\w+:", attributes.get(name, "")), path


def test_no_text_becomes_markup_in_a_figure(pages):
    figures = [
        (path, value)
        for path, html in pages
        for script in re.findall(r'type="application/json">(.*?)</script>', html)
        for value in nested(json.loads(script))
        if isinstance(value, dict) and {"data", "layout"} <= set(value)
    ]
    assert figures
    assert {path for path, figure in figures if RAW_TAG in json.dumps(figure)} == set()


def test_no_text_becomes_a_formula(responses):
    for path, body in of_type(responses, "text/csv"):
        rows = csv.reader(io.StringIO(body.decode("utf-8-sig")))
        assert not [cell for row in rows for cell in row if FORMULA.match(cell)], path


def test_no_zip_entry_leaves_its_folder(responses):
    for path, body in of_type(responses, "application/zip"):
        for name in zipfile.ZipFile(io.BytesIO(body)).namelist():
            assert name.isprintable(), path
            assert not {"", ".."} & set(re.split(r"[/\\]", name)), path


def test_a_download_has_one_plain_name(responses):
    headers = {r["Content-Disposition"] for r in responses if "Content-Disposition" in r}
    assert headers
    for header in headers:
        assert re.fullmatch(
            r"attachment; filename(=\"[^\"/\\<>\r\n]+\"|\*=utf-8''[\w%.-]+)", header
        )
