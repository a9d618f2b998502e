"""The batch page's filters and counts, and the last columns of its CSV."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.web.batches.test_batches import summary_rows
from tests.web.factories import ecg_files, run_jobs
from tests.web.reports.actions import set_t_end
from tests.web.routes import Visitor
from twweb.recordings.models import Recording
from twweb.reports.signing import sign_report

QTS_MS = {"after": 440, "before": 350, "between": 392}
MANIFEST = (
    b"file,patient,acquired_at\n"
    b"after,A1,2025-03-02T09:00\nbefore,A1,2025-03-01T08:00\nbetween,A1,2025-03-01T12:00\n"
)


@pytest.fixture
def batch(send, clinician):
    files = {"bad.xml": b"<"}
    for name, qt_ms in QTS_MS.items():
        files |= ecg_files(name, qt_ms=qt_ms, heart_rate_bpm=60, leads=("II",))
    batch = send(files, manifest=MANIFEST)
    run_jobs()
    sign_report(clinician, Recording.objects.get(name="before.hea"), 1, "=Before the drug")
    return batch


def test_each_filter_shows_what_it_counts(client, batch, clinician):
    expected = {
        ("priority", "urgent"): {"after.hea"},
        ("priority", "no_result"): {"bad.xml"},
        ("rise", "30"): {"after.hea", "between.hea"},
        ("rise", "60"): {"after.hea"},
        ("rise", "unknown"): {"before.hea", "bad.xml"},
        ("signed", "true"): {"before.hea"},
    }
    api = Visitor(clinician).script()
    for (name, value), names in expected.items():
        page = client.get(batch.get_absolute_url(), {name: value}).context["page"]
        answer = api.get(f"/api/v1/batches/{batch.pk}", {name: value}).json()
        assert {e.name for e in page} == {row["name"] for row in answer["recordings"]} == names
        assert answer["counts_by"][name][value] == answer["total"] == len(names)
    both = client.get(batch.get_absolute_url(), {"rise": "unknown", "signed": "false"})
    assert [entry.name for entry in both.context["page"]] == ["bad.xml"]


def test_the_page_takes_no_more_queries_for_more_rows(client, batch):
    counts = []
    for query in ({}, {"signed": "true"}, {}):
        with CaptureQueriesContext(connection) as queries:
            client.get(batch.get_absolute_url(), query)
        counts.append(len(queries))
    assert counts[1] == counts[2]


def test_the_csv_ends_with_the_reading(client, batch, clinician):
    rows, recordings = summary_rows(client, batch), {r.name: r for r in Recording.objects.all()}
    after, before = rows["after.hea"], rows["before.hea"]
    assert list(after)[:4] == ["file", "patient", "state", "error"]
    assert (after["recording"], after["priority"]) == (str(recordings["after.hea"].pk), "urgent")
    assert after["acquired_at"] == "2025-03-02T09:00:00+00:00"
    assert float(after["qtc_from_baseline_ms"]) == float(after["qtc_ms"]) - float(before["qtc_ms"])
    assert (before["signed_by"], before["comment"]) == ("clara", "'=Before the drug")
    assert (after["signed_by"], before["qtc_from_baseline_ms"]) == ("", "")

    set_t_end(clinician, recordings["before.hea"], 330)
    assert summary_rows(client, batch)["before.hea"]["signed_by"] == ""
