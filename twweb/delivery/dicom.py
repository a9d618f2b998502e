"""A signed report as a DICOM Encapsulated PDF."""

import re
import uuid
import warnings
from contextlib import suppress
from typing import Any

import pydicom
from django.core.files.storage import default_storage
from django.utils import timezone
from pydicom import Dataset, FileMetaDataset, uid
from pydicom.errors import InvalidDicomError

from twweb.delivery.destinations import Destination, UnsendableError
from twweb.delivery.observations import REPORT_LOINC, REPORT_TITLE
from twweb.delivery.statement import Statement, plain
from twweb.recordings.folding import fold_identifier
from twweb.recordings.models import Recording

COPIED = (
    *("PatientID", "IssuerOfPatientID", "PatientName", "PatientBirthDate", "PatientSex"),
    *("StudyInstanceUID", "StudyDate", "StudyTime", "StudyID", "StudyDescription"),
    *("AccessionNumber", "ReferringPhysicianName"),
)
SOURCE = ("SOPClassUID", "SOPInstanceUID")
MAX_TEXT_BYTES = 64
SERIES_NUMBER = 900  # after the device's own


def encapsulated_pdf(statement: Statement, destination: Destination) -> Dataset:
    """The same at each try, so an archive takes a repeat for the instance that it has."""
    tags = _patient_and_study(statement, destination) | _document(statement)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about a device's values that break the standard
        if statement.context.is_patient_of_file:
            tags |= _from_original(statement.recording_id, tags["PatientID"])
        dataset = _dataset(SpecificCharacterSet="ISO_IR 192", **tags)
    dataset.SeriesInstanceUID = _uid(statement.recording_id, dataset.StudyInstanceUID)
    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = uid.ExplicitVRLittleEndian
    return dataset


def _patient_and_study(statement: Statement, destination: Destination) -> dict[str, Any]:
    context, sex = statement.context, statement.context.sex
    identifier, acquired = context.patient_identifier or "", context.acquired_at
    if "\\" in identifier or len(identifier.encode()) > MAX_TEXT_BYTES:
        raise UnsendableError(
            f"A DICOM patient identifier has at most {MAX_TEXT_BYTES} bytes and no backslash. "
            "Change it, and sign again."
        )
    day = f"{acquired:%Y%m%d}" if acquired else ""
    time = f"{acquired:%H%M%S}" if acquired and context.has_time_of_day else ""
    tags = {
        "PatientID": identifier,
        "PatientName": _name(context.patient_name),
        "PatientBirthDate": f"{context.birth_date:%Y%m%d}" if context.birth_date else "",
        "PatientSex": sex[0].upper() if sex else "",
        "StudyInstanceUID": _uid(statement.recording_id, f"study of {identifier}"),
        "StudyDate": day,
        "StudyTime": time,
        "AcquisitionDateTime": day + time,
        **dict.fromkeys(("StudyID", "AccessionNumber", "ReferringPhysicianName"), ""),
    }
    if destination.patient_authority:
        tags["IssuerOfPatientID"] = destination.patient_authority
    return tags


def _from_original(recording_id: uuid.UUID, identifier: str) -> dict[str, Any]:
    """If the ECG came as DICOM, the report joins its study."""
    recording = Recording.objects.get(pk=recording_id)
    stored_as = recording.files.get(name=recording.name).stored_as
    with suppress(InvalidDicomError), default_storage.open(stored_as) as file:
        original = pydicom.dcmread(file, specific_tags=[*COPIED, *SOURCE])
        tags: dict[str, Any] = {key: str(original.get(key)) for key in COPIED if original.get(key)}
        if fold_identifier(tags.get("PatientID", "")) != fold_identifier(identifier):
            return {}  # the archive has that study under nobody, or under another
        if all(map(original.get, SOURCE)):
            source = _dataset(
                ReferencedSOPClassUID=original.SOPClassUID,
                ReferencedSOPInstanceUID=original.SOPInstanceUID,
            )
            tags["SourceInstanceSequence"] = [source]
        return tags
    return {}


def _document(statement: Statement) -> dict[str, Any]:
    report = statement.report
    assert report
    signed_at = timezone.localtime(report.signed_at)
    amended = f", amended (version {report.version})" if statement.status == "amended" else ""
    code = _dataset(CodeValue=REPORT_LOINC, CodingSchemeDesignator="LN", CodeMeaning=REPORT_TITLE)
    return {
        "SOPClassUID": uid.EncapsulatedPDFStorage,
        "SOPInstanceUID": _uid(report.pk, "instance"),
        "Modality": "ECG",
        "SeriesNumber": SERIES_NUMBER,
        "SeriesDescription": "ECG report",
        "InstanceNumber": report.version,
        "Manufacturer": "twweb",
        "ConversionType": "WSD",
        "ContentDate": f"{signed_at:%Y%m%d}",
        "ContentTime": f"{signed_at:%H%M%S}",
        "BurnedInAnnotation": "YES",
        "DocumentTitle": f"ECG report{amended}",
        "ConceptNameCodeSequence": [code],
        "VerificationFlag": "VERIFIED",
        "MIMETypeOfEncapsulatedDocument": "application/pdf",
        "EncapsulatedDocument": statement.pdf + b"\0" * (len(statement.pdf) % 2),
        "EncapsulatedDocumentLength": len(statement.pdf),
    }


def _name(name: str | None) -> str:
    """Whole, as the family name. DICOM cannot escape its separators."""
    text = re.sub(r"[\\^=\n]", " ", plain(name or ""))
    return text and text.encode()[: MAX_TEXT_BYTES - 1].decode(errors="ignore") + "^"


def _uid(namespace: uuid.UUID, name: str) -> str:
    return f"2.25.{uuid.uuid5(namespace, name).int}"


def _dataset(**tags: Any) -> Dataset:
    dataset = Dataset()
    for keyword, value in tags.items():
        setattr(dataset, keyword, value)
    return dataset
