"""Sends a report to a DICOM archive by C-STORE."""

from importlib.util import find_spec

from django.conf import settings
from pydicom import Dataset, uid

from twweb.delivery.destinations import (
    Destination,
    RejectedError,
    UnreachableError,
    UnsendableError,
)
from twweb.delivery.dicom import encapsulated_pdf
from twweb.delivery.statement import Statement

# PS3.4, B.2.3. With the last three it has stored the instance, and has a remark.
STORED = (0x0000, 0xB000, 0xB006, 0xB007)
OUT_OF_RESOURCES = range(0xA700, 0xA800)


def send(statement: Statement, destination: Destination) -> None:
    if not find_spec("pynetdicom"):
        raise UnsendableError("The site lacks the dicom extra: pip install 'twweb[dicom]'")
    answer = _store(encapsulated_pdf(statement, destination), destination)
    if "Status" not in answer:
        raise UnreachableError("It hung up, or fell silent, without acknowledging the report.")
    if answer.Status not in STORED:
        kind = UnreachableError if answer.Status in OUT_OF_RESOURCES else RejectedError
        raise kind(f"It answered {answer.Status:04X}. {answer.get('ErrorComment', '')}")


def _store(dataset: Dataset, destination: Destination) -> Dataset:
    from pynetdicom import AE

    sender = AE(destination.calling_ae_title)
    sender.connection_timeout = sender.network_timeout = settings.DELIVERY_TIMEOUT_S
    sender.acse_timeout = sender.dimse_timeout = settings.DELIVERY_TIMEOUT_S
    syntaxes = [uid.ExplicitVRLittleEndian, uid.ImplicitVRLittleEndian]
    sender.add_requested_context(uid.EncapsulatedPDFStorage, list(syntaxes))
    try:
        association = sender.associate(*destination.address, ae_title=destination.ae_title)
    except OSError as error:
        raise UnreachableError(f"It does not answer: {error.strerror}.") from error
    if association.is_rejected:
        raise UnreachableError("It refused the association. Check the two AE titles.")
    if association.rejected_contexts:
        raise UnreachableError("It takes no Encapsulated PDF.")
    try:
        return association.send_c_store(dataset)
    except RuntimeError as error:  # there is no association, or no longer
        raise UnreachableError("It does not answer.") from error
    finally:
        association.release()
