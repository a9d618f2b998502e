"""The Bundle, checked by fhir.resources and Medplum, and its delivery to Medplum's server."""

import base64
from dataclasses import replace

import pytest
from fhir.resources.R4B.bundle import Bundle

from detection.measuring.catalog import CATALOG
from detection.notice import Notice
from tests.live.relay import Once, relay
from tests.web.delivery.actions import HOSTILE, describe_patient, sign, states_after_a_try
from tests.web.factories import analysed, ecg_files, upload
from tests.web.reports.actions import set_t_end
from tests.web.routes import Visitor
from twweb.delivery import fhir_server as sender
from twweb.delivery.destinations import DeliveryError
from twweb.delivery.models import Delivery
from twweb.delivery.observations import UCUM
from twweb.recordings.identity import set_acquired_at, set_patient
from twweb.rendering.wording import number_text

CODES = {"heart_rate": "8867-4", "qt": "8634-8", "qtc_fridericia": "76634-5", "qrs": "8633-0"}


@pytest.fixture
def fetch(clinician, fhir_server):
    """A valid Bundle's resources, by their type or by each of their codes."""
    script = Visitor(clinician).script()

    def fetch(recording):
        response = script.get(f"/api/v1/recordings/{recording.pk}/fhir")
        assert response["Content-Type"] == "application/fhir+json"
        Bundle.model_validate(bundle := response.json())
        assert not fhir_server.faults_in(bundle)
        report, *observations, patient = (entry["resource"] for entry in bundle["entry"])
        references = [item["reference"] for item in (*report["result"], report["subject"])]
        assert references == [entry["fullUrl"] for entry in bundle["entry"][1:]]
        for observation in observations:
            assert observation["status"] == report["status"]
            assert sum(key.startswith(("value", "dataAbsent")) for key in observation) == 1
        coded = {c["code"]: each for each in observations for c in each["code"]["coding"]}
        return coded | {"report": report, "patient": patient}

    return fetch


def notes(observation):
    return " ".join(note["text"] for note in observation["note"])


def flags(observation):
    return [each["coding"][0]["code"] for each in observation.get("interpretation", [])]


def test_the_validator_can_fail(fhir_server):
    assert fhir_server.faults_in({"resourceType": "Observation", "status": "final"})


def test_every_unit_has_its_ucum_code():
    assert {entry.unit for entry in CATALOG.values()} <= UCUM.keys()


def test_values_and_status_follow_the_page(fetch, client, clinician, recording):
    def check(status):
        recording.refresh_from_db()
        found = fetch(recording)
        assert found["report"]["status"] == status
        for name, measurement in recording.result.measurements.items():
            value = found[CODES.get(name, name)].get("valueQuantity", {}).get("value")
            shown = number_text(name, measurement.value).replace("−", "-")
            assert value == (None if measurement.value is None else float(shown))
        return found

    automatic = check("preliminary")["qt"]["valueQuantity"]
    assert (automatic["system"], automatic["code"]) == ("http://unitsofmeasure.org", "ms")
    sign(clinician, recording, f"{HOSTILE}\r\nsecond\x0b line")
    report = check("final")["report"]
    assert f"{HOSTILE}\nsecond" in report["conclusion"]
    signed_pdf = client.get(recording.reports.get().get_absolute_url()).getvalue()
    assert base64.b64decode(report["presentedForm"][0]["data"]) == signed_pdf
    set_t_end(clinician, recording, 500)
    assert check("preliminary")["qt"]["valueQuantity"]["value"] > automatic["value"] + 50
    sign(clinician, recording)
    found = check("amended")
    assert flags(found["76634-5"]) == ["H", "AA"]
    assert "Urgent: QTc (Fridericia)" in notes(found["76635-2"])
    assert found["priority"]["interpretation"][0]["coding"][0]["code"] == "AA"
    download = client.get(f"/recordings/{recording.pk}/fhir.json").json()
    assert download["entry"][0]["resource"] == found["report"]


def test_a_doubt_and_a_withheld_verdict_travel_with_the_number(fetch, recording):
    result = recording.result
    qtc = replace(result.qtc, status="no_verdict", reason="Wide QRS.", bounds=(390.2, 470.7))
    doubt = Notice("t_end_uncertain", "Check the T end.", ("qtc_fridericia",))
    measurements = result.measurements | {"qtc_fridericia": qtc}
    changed = replace(result, measurements=measurements, warnings=[doubt])
    recording.analysis.corrected_result = changed.to_dict()
    recording.analysis.save()
    found = fetch(recording)
    observation = found["76634-5"]
    assert observation["valueQuantity"]["value"] == round(qtc.value)
    assert observation["interpretation"][0]["coding"][0]["code"] == "IND"
    assert "No verdict: Wide QRS. Check the T end." in notes(observation)
    assert observation["component"][0]["valueRange"]["high"]["value"] == 471
    assert "note" not in found["8867-4"]


@pytest.mark.parametrize(
    ("doubt", "further"),
    [
        (Notice("few_beats", "In doubt.", ("qt",)), ()),
        (Notice("cut_short", "In doubt."), ()),
        (Notice("rate_implausible", "In doubt.", ("heart_rate",)), ("heart_rate", "pr", "qrs")),
    ],
)
def test_a_doubt_reaches_every_number_that_rests_on_it(fetch, recording, doubt, further):
    recording.analysis.corrected_result = replace(recording.result, warnings=[doubt]).to_dict()
    recording.analysis.save()
    recording.store(qtc_from_previous_ms=5)
    found = fetch(recording)
    for name in ("qt", "qtc_fridericia", "qtc_bazett", "qt_tangent", "qtc_from_previous", *further):
        assert "In doubt." in notes(found[name]), name
    assert "In doubt." not in notes(found["t_amplitude"])


def test_a_missing_value_has_its_reason_and_a_missing_time_is_not_made_up(fetch, clinician):
    flat = analysed(clinician, {"flat.csv": b"0\n" * 5000}, fs=500, unit="mV")
    found = fetch(flat)
    assert found["qt"]["dataAbsentReason"]["text"] == flat.result.measurements["qt"].reason
    assert found["priority"]["interpretation"][0]["coding"][0]["code"] != "N"
    assert found["qtc_from_previous"]["dataAbsentReason"]["text"] == "This ECG has no QTc."
    assert "effectiveDateTime" not in found["report"]


def test_a_rise_over_an_earlier_ecg_is_there(fetch, clinician, recording, settings):
    settings.TIME_ZONE = "Asia/Kolkata"
    later = analysed(clinician, ecg_files(leads=("II", "V5"), qt_ms=480), patient="MRN-41")
    set_acquired_at(clinician, recording, "2024-03-01")
    set_acquired_at(clinician, later, "2024-03-02T08:00Z")
    later.refresh_from_db()
    found = fetch(later)
    assert found["qtc_from_baseline"]["valueQuantity"]["value"] == later.qtc_from_baseline_ms > 60
    assert later.urgent_rise_text in found["report"]["conclusion"]
    assert flags(found["qtc_from_baseline"]) == flags(found["qtc_from_previous"]) == ["AA"]
    for name in ("qtc_from_baseline", "qtc_fridericia", "qtc_bazett"):
        assert f"Urgent: {later.urgent_rise_text}" in notes(found[name])
    assert found["report"]["effectiveDateTime"] == "2024-03-02T13:30:00+05:30"
    assert fetch(recording)["report"]["effectiveDateTime"] == "2024-03-01"


def test_the_files_name_never_goes_under_another_identifier(fetch, clinician, recording):
    facts = {"patient_name": HOSTILE, "birth_date": "1960-05-01", "sex": "female"}
    describe_patient(recording, patient_identifier="mrn-41", **facts)
    patient = fetch(recording)["patient"]
    assert (patient["name"], patient["birthDate"]) == ([{"text": HOSTILE}], "1960-05-01")
    set_patient(clinician, recording, "MRN-77")
    patient = fetch(recording)["patient"]
    assert patient["identifier"] == [{"value": "MRN-77"}]
    assert (patient["gender"], {"name", "birthDate"} & patient.keys()) == ("unknown", set())


def test_there_is_no_bundle_before_there_is_a_result(clinician):
    queued = upload(clinician, ecg_files(leads=("II",)))
    response = Visitor(clinician).script().get(f"/api/v1/recordings/{queued.pk}/fhir")
    assert response.status_code == 409


def test_a_server_ends_with_one_report_through_breaks_and_an_amendment(
    fhir_server, send_to, clinician, recording
):
    def reports():
        return [report["status"] for report in fhir_server.find("DiagnosticReport")]

    with relay(fhir_server.port, Once(after_bytes=20_000), Once(b"HTTP/1.1 200")) as port:
        send_to(f"http://127.0.0.1:{port}", patient_system="urn:oid:2.999.1")
        sign(clinician, recording)
        assert (states_after_a_try(), reports()) == (["queued"], [])
        assert (states_after_a_try(), reports()) == (["queued"], ["final"])
        assert (states_after_a_try(), reports()) == (["done"], ["final"])
        count = len(fhir_server.find("Observation"))
        recording.refresh_from_db()
        set_t_end(clinician, recording, 500)
        sign(clinician, recording)
        assert (states_after_a_try(), reports()) == (["done", "done"], ["amended"])
    (report,), (patient,) = fhir_server.find("DiagnosticReport"), fhir_server.find("Patient")
    (qt,) = fhir_server.find("Observation", code="http://loinc.org|8634-8")
    assert len(fhir_server.find("Observation")) == len(report["result"]) == count
    assert qt["valueQuantity"]["value"] == round(recording.result.measurements["qt"].value)
    assert {"reference": f"Observation/{qt['id']}"} in report["result"]
    assert (
        qt["subject"]["reference"] == report["subject"]["reference"] == f"Patient/{patient['id']}"
    )


def test_a_wrong_address_is_no_delivery(fhir_server, send_to, clinician, recording):
    send_to(f"{fhir_server.url}/$validate", patient_system="urn:oid:2.999.1")
    sign(clinician, recording)
    assert states_after_a_try() == ["queued"]
    assert "does not confirm" in Delivery.objects.get().error


@pytest.mark.parametrize("entries", [[], None, [{}], [{"response": {"status": "400 Bad"}}]])
def test_each_entry_must_be_confirmed(entries):
    with pytest.raises(DeliveryError):
        sender._check_entries({"type": "transaction-response", "entry": entries}, 1)
