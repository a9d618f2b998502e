"""Encapsulated PDFs to dcmtk's storescp, checked by dciodvfy."""

import gc
import subprocess

import pydicom
import pytest

from tests.detection.readers.samples import write_dicom
from tests.live.counterparts import archive, program
from tests.live.relay import Once, relay
from tests.web.delivery.actions import HOSTILE, describe_patient, sign, states_after_a_try
from tests.web.factories import analysed
from twweb import store
from twweb.delivery import dicom_archive
from twweb.delivery.models import Delivery
from twweb.recordings.identity import set_patient

STUDY = {"StudyInstanceUID": "2.25.7", "AccessionNumber": "A-1", "StudyID": "S1"}


@pytest.fixture
def pacs(send_to, tmp_path):
    with archive(tmp_path / "pacs") as server:
        send_to(f"dicom://127.0.0.1:{server.port}", ae_title="PACS")
        yield server


def valid_instances(pacs):
    for path in pacs.files():
        check = subprocess.run([program("dciodvfy"), path], capture_output=True, errors="replace")
        assert "EncapsulatedPDF" in check.stderr
        assert "Error" not in check.stderr, check.stderr
    return sorted(map(pydicom.dcmread, pacs.files()), key=lambda report: report.InstanceNumber)


def test_a_report_joins_the_study_of_its_ecg_unless_it_is_refiled(pacs, clinician, tmp_path):
    tags = STUDY | {"SpecificCharacterSet": "ISO_IR 144", "PatientName": "Иванова^Анна"}
    original = write_dicom(tmp_path, lambda dataset: dataset.update(tags))
    recording = analysed(clinician, {"ecg.dcm": original.read_bytes()})
    report = sign(clinician, recording)
    assert states_after_a_try() == ["done"]
    set_patient(clinician, recording, "P-8")
    sign(clinician, recording)
    assert states_after_a_try() == ["done", "done"]
    first, second = valid_instances(pacs)
    assert {key: first.get(key) for key in STUDY} == STUDY
    assert (first.PatientID, first.PatientName, first.PatientSex) == ("P-7", "Иванова^Анна", "F")
    assert first.SourceInstanceSequence[0].ReferencedSOPInstanceUID == "1.2.3"
    pdf = first.EncapsulatedDocument[: first.EncapsulatedDocumentLength]
    assert pdf == store.read_bytes(report.stored_as)
    assert (second.PatientID, second.PatientName, second.AccessionNumber) == ("P-8", "", "")
    assert second.StudyInstanceUID != first.StudyInstanceUID
    assert "amended" in second.DocumentTitle


def test_a_filler_in_the_ecg_never_replaces_the_typed_identifier(pacs, clinician, tmp_path):
    original = write_dicom(tmp_path, lambda dataset: dataset.update(STUDY | {"PatientID": "___"}))
    sign(clinician, analysed(clinician, {"ecg.dcm": original.read_bytes()}, patient="MRN-41"))
    assert states_after_a_try() == ["done"]
    (instance,) = valid_instances(pacs)
    assert (instance.PatientID, instance.AccessionNumber) == ("MRN-41", "")


@pytest.mark.parametrize("name", [HOSTILE, "李" * 60])
def test_any_name_stays_one_name(pacs, clinician, recording, name):
    describe_patient(recording, patient_name=name)
    sign(clinician, recording)
    assert states_after_a_try() == ["done"]
    (instance,) = valid_instances(pacs)
    assert instance.PatientName.family_name in ("Ñ|李 И~& .br ع \"'", "李" * 21)


# pynetdicom leaves the socket of a broken connection for the collector to close.
@pytest.mark.filterwarnings("ignore:unclosed <socket:ResourceWarning")
def test_an_archive_that_stops_gets_one_instance_in_the_end(pacs, send_to, clinician, recording):
    sign(clinician, recording)
    for option in ("--refuse", "--abort-during", "--abort-after"):
        pacs.options = [option]
        assert states_after_a_try() == ["queued"]
    pacs.options = ["--implicit"]
    with relay(pacs.port, Once(after_bytes=9000), Once(b"\x00\x00\x00\x09\x02\x00")) as port:
        send_to(f"dicom://127.0.0.1:{port}", ae_title="PACS")
        assert states_after_a_try() == ["queued"]
        assert (states_after_a_try(), len(pacs.files())) == (["queued"], 1)  # its status was lost
        assert states_after_a_try() == ["done"]
    gc.collect()
    assert len(valid_instances(pacs)) == 1


def test_what_dicom_cannot_do_is_said(pacs, clinician, recording, monkeypatch):
    set_patient(clinician, recording, "A\\B")
    sign(clinician, recording)
    assert states_after_a_try() == ["failed"]
    monkeypatch.setattr(dicom_archive, "find_spec", lambda name: None)
    sign(clinician, recording)
    assert states_after_a_try() == ["failed", "failed"]
    first, second = Delivery.objects.order_by("created_at")
    assert ("no backslash" in first.error, "twweb[dicom]" in second.error) == (True, True)
