"""Order, waiting, and who hears of a failure."""

import json
import socket
from datetime import timedelta

import pytest
from django.db.models import F

from tests.live.counterparts import hl7_server
from tests.live.relay import Once, relay
from tests.live.services import free_port
from tests.web.delivery.actions import sign, states_after_a_try
from tests.web.factories import analysed, ecg_files, run_jobs
from tests.web.reports.actions import set_t_end
from twweb.delivery.destinations import parse_destinations
from twweb.delivery.models import Delivery
from twweb.patients.merging import merge
from twweb.recordings.identity import set_patient
from twweb.recordings.models import Patient, Recording

NOTICE = "1 signed report has not been delivered"


@pytest.fixture
def receiver(send_to):
    with hl7_server() as server:
        send_to(f"mllp://127.0.0.1:{server.port}")
        yield server


def statuses(receiver):
    return [message["OBR.F25"] for message in receiver.messages]


def act(client, recording, **fields):
    return client.post(f"/recordings/{recording.pk}/deliveries/", fields)


def test_nothing_is_sent_unless_the_site_says_so_for_this_team(send_to, clinician, recording):
    sign(clinician, recording)
    send_to("mllp://127.0.0.1:1", team="Elsewhere")
    sign(clinician, recording)
    assert not Delivery.objects.exists()


def test_an_amendment_waits_for_its_original(send_to, client, clinician, recording):
    send_to(f"mllp://127.0.0.1:{(port := free_port())}")
    sign(clinician, recording)
    for _ in range(10):
        assert states_after_a_try() == ["queued"]
    assert NOTICE not in client.get("/").text
    Delivery.objects.update(created_at=F("created_at") - timedelta(minutes=3))
    assert NOTICE in client.get("/").text
    assert "Connection refused" in client.get("/deliveries/").text
    with hl7_server(port) as receiver:
        sign(clinician, recording)
        run_jobs()
        assert not receiver.messages
        act(client, recording)
        run_jobs()
    assert statuses(receiver) == ["F", "C"]
    page = client.get(recording.get_absolute_url()).text
    assert (page.count("Accepted"), NOTICE in page) == (2, False)
    assert clinician.team.audit_events.filter(detail__endswith="to EHR").count() == 2


def test_a_rejected_report_is_shown_until_it_is_sent_or_dismissed(
    receiver, client, client_for, clinician, technician, outsider, recording
):
    receiver.codes = ["AE", "AR", "AE"]
    sign(clinician, recording)
    assert [states_after_a_try() for _ in range(3)] == [["queued"], ["queued"], ["failed"]]
    assert "It answered AE" in client.get(recording.get_absolute_url()).text
    assert NOTICE not in client_for(outsider).get("/").text
    assert act(client_for(technician), recording, dismiss="").status_code == 403
    assert NOTICE in client_for(technician).get("/").text
    act(client, recording, dismiss="")
    assert NOTICE not in client.get("/").text
    act(client, recording)
    assert states_after_a_try() == ["done"]


def test_a_version_that_failed_is_never_sent_after_a_later_one(
    receiver, client, clinician, recording
):
    set_patient(clinician, recording, "")
    sign(clinician, recording)
    assert states_after_a_try() == ["failed"]
    assert "no patient" in client.get("/deliveries/").text
    set_patient(clinician, recording, "MRN-41")
    sign(clinician, recording)
    act(client, recording)
    assert (states_after_a_try(), statuses(receiver)) == (["failed", "done"], ["C"])
    assert NOTICE not in client.get("/").text


def test_it_goes_out_as_it_was_signed(receiver, client, team_admin, recording):
    sign(team_admin, recording)
    set_t_end(team_admin, Recording.objects.get(), 500)
    merge(team_admin, Patient.objects.create(team=team_admin.team, identifier="MRN-77"), "MRN-41")
    run_jobs()
    assert receiver.messages[0]["PID.F3.R1.C1"] == "MRN-41"
    assert "Urgent" not in str(receiver.messages[0].segments("NTE"))
    page = client.get(recording.get_absolute_url()).text
    assert "EHR got version 1 under another patient, MRN-41" in page


@pytest.mark.parametrize("was_tried", [False, True])
def test_a_waiting_report_never_goes_to_a_chart_known_to_be_wrong(
    receiver, send_to, client, clinician, recording, was_tried
):
    with relay(receiver.port, breaks_answer=Once(b"MSA|AA" if was_tried else b"never")) as port:
        send_to(f"mllp://127.0.0.1:{port}")
        sign(clinician, recording)
        if was_tried:
            assert states_after_a_try() == ["queued"]
        set_patient(clinician, recording, "MRN-77")
        assert states_after_a_try() == ["failed"]
        assert "patient has changed" in client.get("/deliveries/").text
        sign(clinician, recording)
        assert states_after_a_try() == ["failed", "done"]
    patients = [message["PID.F3.R1.C1"] for message in receiver.messages]
    assert patients == ["MRN-41"] * was_tried + ["MRN-77"]
    page = client.get(recording.get_absolute_url()).text
    assert ("EHR may have got version 1 under another patient, MRN-41" in page) == was_tried


def test_a_silent_destination_costs_one_timeout_not_one_a_report(
    send_to, settings, clinician, recording
):
    other = analysed(clinician, ecg_files(leads=("II",), seed=1), patient="MRN-42")
    settings.DELIVERY_TIMEOUT_S = 0.2
    with socket.create_server(("127.0.0.1", 0)) as silent:
        send_to(f"mllp://127.0.0.1:{silent.getsockname()[1]}")
        sign(clinician, recording)
        sign(clinician, other)
        assert states_after_a_try() == ["queued", "queued"]
    first, second = Delivery.objects.order_by("created_at")
    assert ("timed out" in first.error, second.attempts) == (True, 0)


def test_deleting_the_recording_deletes_its_deliveries(receiver, client_for, team_admin, recording):
    sign(team_admin, recording)
    client_for(team_admin).post(f"/recordings/{recording.pk}/delete/")
    assert (states_after_a_try(), receiver.messages) == ([], [])


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"url": "file:///etc/passwd"}, "needs a url"),
        ({"url": "mllp://host"}, "needs a port"),
        ({"url": "dicom://host:104"}, "needs ae_title"),
        ({"url": "dicom://host:104", "ae_title": "A" * 17}, "1 to 16"),
        ({"url": "https://host/fhir"}, "needs patient_system"),
        ({"facilty": "typo"}, "cannot have facilty"),
        ({"facility": "two\nlines"}, "lines of text"),
        ({}, "same name"),
    ],
)
def test_a_wrong_destination_is_named(change, fault):
    right = {"team": "Cardiology", "name": "EHR", "url": "mllp://host:2575"}
    with pytest.raises(ValueError, match=fault):
        parse_destinations(json.dumps([right, right | change]))
