import pytest
from django.urls import reverse

from tests.web.factories import analysed, csv_without_rate, ecg_files, run_jobs, upload
from tests.web.posting import stored_files
from twweb.accounts.models import AuditEvent
from twweb.jobs.models import State
from twweb.jobs.queue import claim_next
from twweb.recordings.identity import is_placeholder
from twweb.recordings.models import Analysis, Patient, Recording

NAMED_FILE = {"ecg.csv": b"Patient ID: MRN-7\nSample rate: 500 Hz\nII (mV)\n" + csv_without_rate()}


def post(client, route, recording, **data):
    url = f"{recording.get_absolute_url()}{route.removesuffix('_again')}/"
    if route == "settings":
        data.setdefault("seen", client.get(url).context["seen"])
    return client.post(url, data)


def test_running_again_keeps_the_earlier_analysis(client_for, clinician):
    first = analysed(clinician, age=30)
    post(client_for(clinician), "run_again", first, lead="V5", method="elgendi")
    run_jobs()
    result = Recording.objects.get().analysis.result
    assert (result.lead, result.method, result.age) == ("V5", "elgendi", 30)
    assert Analysis.objects.get(pk=first.analysis_id).result == first.analysis.result


def test_a_blank_field_clears_its_option(client_for, clinician):
    recording = analysed(clinician, lead="V5", age=30)
    post(client_for(clinician), "settings", recording, lead="", age="30")
    assert Recording.objects.get().attempt.options == {"age": 30}


def test_base_and_gain_give_millivolts(client_for, clinician):
    millivolts = [float(line) for line in csv_without_rate().split()]
    counts = "\n".join(f"{value * 200 + 1024:.2f}" for value in millivolts).encode()
    expected = analysed(clinician, {"mv.csv": csv_without_rate()}, fs=500, unit="mV")
    recording = analysed(clinician, {"counts.csv": counts}, fs=500)
    post(client_for(clinician), "run_again", recording, base="1024", gain="200")
    run_jobs()
    recording.refresh_from_db()
    heights = [r.analysis.result.measurements["t_amplitude"].value for r in (recording, expected)]
    assert heights[0] == pytest.approx(heights[1], abs=0.011)


def test_a_bad_value_is_shown_beside_its_field_and_runs_nothing(client_for, clinician):
    recording = analysed(clinician)
    page = post(client_for(clinician), "settings", recording, gain="0")
    assert "above zero" in page.context["form"].errors["gain"][0]
    assert recording.analyses.count() == 1


def test_a_result_keeps_the_ranges_that_it_was_judged_by(clinician):
    clinician.team.ranges = {"heart_rate": [75, 110]}
    clinician.team.save()
    recording = upload(clinician, ecg_files(heart_rate_bpm=70))
    clinician.team.ranges = {}
    clinician.team.save()
    run_jobs()
    rate = Analysis.objects.get(recording=recording).result.measurements["heart_rate"]
    assert (rate.low, rate.status) == (75, "low")


def test_a_run_that_was_replaced_while_running_does_not_finish(client_for, clinician):
    recording = upload(clinician, ecg_files())
    replaced, before = claim_next(Analysis, "quick"), stored_files()
    post(client_for(clinician), "run_again", recording, lead="V2")
    replaced.run()
    assert Analysis.objects.get(pk=replaced.pk).state == State.FAILED
    assert stored_files() == before


def test_a_page_opened_before_the_file_named_its_patient_saves_nothing(client_for, clinician):
    client, recording = client_for(clinician), upload(clinician, NAMED_FILE)
    seen = client.get(reverse("recordings:settings", args=[recording.pk])).context["seen"]
    run_jobs()
    post(client, "settings", recording, patient="", lead="II", seen=seen)
    assert Recording.objects.get().patient.identifier == "MRN-7"
    assert recording.analyses.count() == 1


def test_a_typed_placeholder_leaves_the_files_identifier(clinician):
    assert analysed(clinician, NAMED_FILE, patient="NA").patient.identifier == "MRN-7"


@pytest.mark.parametrize(("typed", "warned"), [("MRN-7", False), ("MRN-8", True)])
def test_a_typed_identifier_that_differs_is_warned_of(client_for, clinician, typed, warned):
    recording = analysed(clinician, NAMED_FILE, patient=typed)
    page = client_for(clinician).get(recording.get_absolute_url())
    assert ("another identifier (MRN-7)" in page.text) == warned


@pytest.mark.parametrize("route", ["run_again", "settings"])
def test_a_technician_cannot_set_a_signature_aside(client_for, technician, route):
    recording = analysed(technician)
    Analysis.objects.update(signed_revision=0)
    assert post(client_for(technician), route, recording, lead="V5").status_code == 403
    assert Recording.objects.get().analysis.signed


def test_deleting_removes_every_file_and_is_audited(client_for, clinician):
    before = stored_files()
    recording = analysed(clinician, patient="MRN-7")
    post(client_for(clinician), "delete", recording)
    assert stored_files() == before
    assert not Recording.objects.exists()
    assert not Patient.objects.exists()
    assert AuditEvent.objects.get(action="deleted").subject_id == str(recording.pk)


def test_a_technician_cannot_delete(client_for, technician):
    recording = upload(technician, ecg_files())
    assert post(client_for(technician), "delete", recording).status_code == 403
    assert Recording.objects.exists()


def test_only_an_admin_deletes_what_was_signed(client_for, clinician, team_admin):
    recording = analysed(clinician)
    Analysis.objects.update(signed_revision=0)
    assert post(client_for(clinician), "delete", recording).status_code == 403
    assert post(client_for(team_admin), "delete", recording).status_code == 302


def test_changing_the_patient_needs_no_new_run_but_a_new_signature(client_for, clinician):
    recording = analysed(clinician, patient="MRN-7")
    Analysis.objects.update(signed_revision=0)
    post(client_for(clinician), "settings", recording, patient="MRN-8", patient_only="")
    changed = Recording.objects.get()
    assert (changed.patient.identifier, changed.analysis_id) == ("MRN-8", recording.analysis_id)
    assert not changed.analysis.signed


@pytest.mark.parametrize(
    "identifier", ["", " ", "-", "000000", "999999999", "N/A", "Unknown", "ANON", "xxx", "123456"]
)
def test_a_placeholder_links_nothing(clinician, identifier):
    assert upload(clinician, ecg_files(), patient=identifier).patient is None


@pytest.mark.parametrize("identifier", ["1", "42", "100", "MRN-0001", "Anna", "患者7", "1234"])
def test_an_ordinary_identifier_is_no_placeholder(identifier):
    assert not is_placeholder(identifier)


def test_an_identifier_links_within_a_team_only(clinician, outsider):
    first = upload(clinician, ecg_files(), patient="MRN-7")
    assert upload(clinician, ecg_files(seed=1), patient="MRN-7").patient == first.patient
    assert upload(outsider, ecg_files(), patient="MRN-7").patient != first.patient
