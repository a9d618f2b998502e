import datetime
import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from detection.result import PRIORITIES
from tests.web.factories import analysed, csv_without_rate, ecg_files
from twweb.batches.models import Batch
from twweb.recordings.models import Analysis, Patient, Recording


def add_rows(user, names, state="done", **fields):
    recordings = [Recording(team=user.team, uploaded_by=user, name=n, **fields) for n in names]
    for recording in recordings:
        run = Analysis(recording=recording, requested_by=user, state=state)
        recording.analysis = recording.attempt = run
    Recording.objects.bulk_create(recordings)
    Analysis.objects.bulk_create(recording.analysis for recording in recordings)
    return recordings


def listed(client, **query):
    return [recording.name for recording in client.get("/", query).context["page"]]


def test_alarms_come_first_then_the_unsigned_by_priority(client_for, clinician):
    add_rows(clinician, ["alarm"], priority="urgent", signed=True, alarmed=True)
    for priority in PRIORITIES:
        add_rows(clinician, [priority], priority=priority)
    add_rows(clinician, ["signed"], priority="urgent", signed=True)
    assert listed(client_for(clinician)) == ["alarm", *PRIORITIES, "signed"]


def test_a_result_gives_its_place_and_colour(client_for, clinician):
    analysed(clinician, ecg_files("urgent", qt_ms=540, heart_rate_bpm=60))
    analysed(clinician, ecg_files("slow", qt_ms=400, heart_rate_bpm=56))
    assert listed(client_for(clinician)) == ["urgent.hea", "slow.hea"]
    badges = re.findall(r'class="badge (\w+)"', client_for(clinician).get("/").text)
    assert badges == ["urgent", "minor"]


@pytest.mark.parametrize(
    ("search", "found"),
    [
        ("müller", ["a.csv"]),
        ("mu\u0308ller", ["a.csv"]),
        ("muller", ["a.csv"]),
        ("иванов", ["ИВАНОВ.csv"]),
        ("пац-7", ["b.csv"]),
        ("null", []),
    ],
)
def test_a_search_ignores_case_in_any_script(client_for, clinician, search, found):
    named = "Name,MÜLLER\nSample Rate,500 hertz\nUnit,mV\n".encode() + csv_without_rate()
    analysed(clinician, {"a.csv": named})
    analysed(clinician, {"b.csv": csv_without_rate()}, "ПАЦ-7", fs=500)
    add_rows(clinician, ["ИВАНОВ.csv"])
    assert listed(client_for(clinician), q=search) == found


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ({"q": "OLD"}, ["old"]),
        ({"q": "mrn-7"}, ["linked"]),
        ({"q": "%"}, []),
        ({"q": "\0"}, []),
        ({"state": "failed"}, ["broken"]),
        ({"state": "signed"}, ["old"]),
        ({"finding": "urgent"}, ["linked"]),
        ({"priority": "urgent"}, ["linked"]),
        ({"priority": "alarm"}, []),
        ({"finding": "within_limits"}, ["old"]),
        ({"until": "2020-01-02"}, ["old"]),
        ({"since": "2020-01-03", "state": "done"}, ["linked"]),
        ({"since": "soon"}, []),
    ],
)
def test_filters(client_for, clinician, outsider, query, expected):
    patient = Patient.objects.create(team=clinician.team, identifier="MRN-7")
    long_ago = datetime.datetime(2020, 1, 2, 12, tzinfo=timezone.get_current_timezone())
    add_rows(clinician, ["old"], uploaded_at=long_ago, finding="within_limits", signed=True)
    add_rows(clinician, ["linked"], patient=patient, urgent=True, priority="urgent")
    add_rows(clinician, ["broken"], state="failed")
    add_rows(outsider, ["old of another team"], state="failed", urgent=True)
    assert listed(client_for(clinician), **query) == expected


def test_the_batch_filter_lists_a_shared_recording_once(client_for, clinician):
    inside, _ = add_rows(clinician, ["inside", "outside"])
    batch = Batch.objects.create(team=clinician.team, created_by=clinician)
    batch.entries.create(recording=inside, name="a")
    batch.entries.create(recording=inside, name="b")
    assert listed(client_for(clinician), batch=batch.pk) == ["inside"]


@pytest.mark.slow
def test_50000_recordings_take_as_many_queries_as_50(client_for, clinician):
    client = client_for(clinician)
    patient = Patient.objects.create(team=clinician.team, identifier="MRN-7")
    client.get("/")
    counts = []
    for added in (50, 49_950):
        add_rows(clinician, map(str, range(added)), patient=patient)
        with CaptureQueriesContext(connection) as queries:
            assert len(listed(client)) == 50
        # The session is saved once a minute, whatever the page.
        counts.append(sum(not re.search("django_session|SAVEPOINT", q["sql"]) for q in queries))
    assert counts[0] == counts[1] < 10
