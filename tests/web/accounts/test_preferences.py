import pytest

from tests.web.accounts.helpers import url
from tests.web.factories import analysed
from twweb.accounts.models import AuditEvent, Team


@pytest.fixture
def save(client_for, team_admin):
    browser = client_for(team_admin)
    return lambda **fields: browser.post(url("preferences"), {"paper": "a4", **fields})


def test_the_defaults_are_shown(client_for, team_admin):
    page = client_for(team_admin).get(url("preferences")).text
    assert "320–450 (men), 320–460 (women)" in page
    assert "under 420" in page


def test_ranges_and_paper_are_saved(save):
    save(paper="letter", heart_rate_low="50", t_amplitude_low="0.1", t_amplitude_high="1")
    team = Team.objects.get()
    assert team.ranges == {"heart_rate": [50, None], "t_amplitude": [0.1, 1]}
    assert team.paper == "letter"


def test_a_new_analysis_is_judged_by_the_teams_range(save, team_admin):
    save(heart_rate_low="80")
    team_admin.refresh_from_db()
    heart_rate = analysed(team_admin).analysis.result.to_dict()["measurements"]["heart_rate"]
    assert (heart_rate["low"], heart_rate["status"]) == (80, "low")


def test_an_empty_field_brings_the_default_back(save):
    save(qrs_high="110")
    save()
    assert Team.objects.get().ranges == {}
    assert [event.detail for event in AuditEvent.objects.order_by("pk")] == [
        "QRS, high limit: default → 110",
        "QRS, high limit: 110 → default",
    ]


@pytest.mark.parametrize(
    "fields",
    [
        *({"qt_high": text} for text in ("nan", "inf", "-inf", "1e999", "0", "-5", "x", "4500")),
        {"pr_low": "180", "pr_high": "150"},
        {"pr_low": "150", "pr_high": "150"},
        {"pr_low": "210"},
        {"pr_high": "110"},
        {"qtc_fridericia_low": "455"},  # crosses the default of men only
        {"paper": "a3"},
    ],
    ids=str,
)
def test_a_senseless_value_is_refused_and_nothing_saved(save, fields):
    response = save(heart_rate_low="50", **fields)
    assert "Nothing was saved" in response.text
    assert set(response.context["form"].errors) <= set(fields)
    assert Team.objects.get().ranges == {}
