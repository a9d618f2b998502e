from datetime import UTC, datetime

import pytest

from tests.web.accounts.helpers import url
from twweb.accounts import audit
from twweb.accounts.models import AuditEvent


@pytest.fixture
def read_trail(client_for, team_admin):
    browser = client_for(team_admin)
    return lambda **filters: browser.get(url("trail"), filters).context["page"]


@pytest.fixture
def events(clinician, technician, outsider):
    audit.record(clinician, "viewed", technician, "first")
    AuditEvent.objects.update(at=datetime(2020, 3, 2, 12, tzinfo=UTC))
    audit.record(technician, "exported", technician.team, "second")
    audit.record(outsider, "viewed", outsider, "another team's")


@pytest.mark.parametrize(
    ("filters", "expected"),
    [
        ({}, ["second", "first"]),
        ({"action": "viewed"}, ["first"]),
        ({"q": "cardio"}, ["second"]),
        ({"q": "FIRST"}, ["first"]),
        ({"until": "2020-03-02"}, ["first"]),
        ({"since": "2020-03-03"}, ["second"]),
        ({"since": "0001-01-01", "until": "9999-12-31", "page": "x"}, ["second", "first"]),
        ({"since": "soon"}, []),
        ({"q": "\0"}, []),
        ({"member": "9" * 30}, []),
    ],
    ids=str,
)
def test_the_teams_events_are_filtered_newest_first(read_trail, events, filters, expected):
    assert [event.detail for event in read_trail(**filters)] == expected


@pytest.mark.parametrize(
    ("name", "search", "count"),
    [
        ("MÜLLER.csv", "müller", 1),
        ("Mu\u0308ller.csv", "MÜLLER", 1),
        ("Иванов (2).csv", "иванов (2", 1),
        ("a\\b [1]*.csv", "A\\B [1]*", 1),
        ("abc", "a.c", 0),
    ],
)
def test_a_name_is_found_in_any_case(read_trail, clinician, name, search, count):
    audit.record(clinician, "viewed", clinician, name)
    assert len(read_trail(q=search)) == count


def test_it_follows_one_member(read_trail, events, clinician):
    assert [event.detail for event in read_trail(member=clinician.pk)] == ["first"]


def test_it_follows_one_subject(read_trail, events, clinician):
    assert [event.detail for event in read_trail(q=clinician.team_id)] == ["second"]


def test_it_is_paged_at_a_fixed_cost(read_trail, clinician, django_assert_max_num_queries):
    for _ in range(60):
        audit.record(clinician, "viewed", clinician)
    with django_assert_max_num_queries(10):
        assert len(read_trail()) == 50
    assert len(read_trail(page=2)) == 10
