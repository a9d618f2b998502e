"""A DICOM storage node that hands each ECG to the site before it says that it has it."""

import hashlib
import tempfile
import threading
from collections.abc import Sequence
from pathlib import Path

from pydicom import Dataset, uid
from pynetdicom import AE, evt
from pynetdicom.dimse_primitives import C_STORE

from twweb.client.connection import Connection, RefusedError, ServerError
from twweb.client.journal import note, warn
from twweb.client.multipart import FilePart, MultipartBody, UnsteadyFileError

VERIFICATION = "1.2.840.10008.1.1"
STORED_CLASSES = (
    uid.TwelveLeadECGWaveformStorage,
    uid.GeneralECGWaveformStorage,
    uid.AmbulatoryECGWaveformStorage,
    uid.General32bitECGWaveformStorage,
    uid.EncapsulatedPDFStorage,
)
SYNTAXES = [uid.ExplicitVRLittleEndian, uid.ImplicitVRLittleEndian, uid.ExplicitVRBigEndian]
# PS3.4, B.2.3. A sender tries the second again later.
SUCCESS, OUT_OF_RESOURCES, CANNOT_UNDERSTAND = 0x0000, 0xA700, 0xC000
IDENTIFYING = ("SOPInstanceUID", "PatientID", "PatientName", "PatientBirthDate", "PatientSex")
MOST_ASSOCIATIONS = 32
MAX_COMMENT_LENGTH = 64
IDLE_TIMEOUT_S = 180  # above the longest wait for the site, during which the sender is silent


class StorageNode:
    def __init__(self, site: Connection, ae_title: str, allowed: Sequence[str]) -> None:
        self._site = site
        self._ae = AE(ae_title)
        self._ae.require_calling_aet = list(allowed)
        self._ae.maximum_associations = MOST_ASSOCIATIONS
        self._ae.network_timeout = IDLE_TIMEOUT_S
        for sop_class in (VERIFICATION, *STORED_CLASSES):
            self._ae.add_supported_context(sop_class, SYNTAXES)
        # One instance that arrives twice at once takes the same lock.
        self._locks = [threading.Lock() for _ in range(256)]

    def listen(self, host: str, port: int) -> int:
        """Serves in other threads, and gives the port."""
        handlers = [(evt.EVT_C_STORE, self._on_store), (evt.EVT_REJECTED, _on_rejected)]
        server = self._ae.start_server((host, port), block=False, evt_handlers=handlers)  # type: ignore[arg-type]
        assert server
        return int(server.server_address[1])

    def stop(self) -> None:
        self._ae.shutdown()

    def _on_store(self, event: evt.Event) -> Dataset:
        assert isinstance(event.request, C_STORE)
        label = f"{event.request.AffectedSOPInstanceUID} from {event.assoc.requestor.ae_title}"
        try:
            identity = _identity(event.dataset)
        except Exception as error:  # pydicom has no one class for a damaged data set
            return _failure(label, CANNOT_UNDERSTAND, f"It cannot be stored: {error}")
        try:
            with self._locks[identity[0]]:
                page = self._store(f"dicom-{identity.hex()[:20]}.dcm", event.encoded_dataset())
        except RefusedError as error:
            return _failure(label, CANNOT_UNDERSTAND, str(error))
        except (ServerError, UnsteadyFileError, OSError) as error:
            return _failure(label, OUT_OF_RESOURCES, str(error))
        note(f"{label}: stored. {page}")
        status = Dataset()
        status.Status = SUCCESS
        return status

    def _store(self, name: str, content: bytes) -> str:
        """The site knows equal bytes by itself, but not an instance in another encoding."""
        known = self._site.get_json(f"recordings?q={name}")["recordings"]
        recording = next((row for row in known if row["state"] != "failed"), None)
        if not recording:
            with tempfile.TemporaryDirectory() as folder:
                (path := Path(folder, name)).write_bytes(content)
                body = MultipartBody({}, [FilePart.of("files", name, path)])
                recording = self._site.upload("recordings", body)
        return f"{self._site.url}/recordings/{recording['id']}/"


def _identity(dataset: Dataset) -> bytes:
    """More than the UID: a device that reuses one must not make a second ECG vanish."""
    digest = hashlib.sha256(repr([str(dataset.get(key) or "") for key in IDENTIFYING]).encode())
    is_little_endian = dataset.original_encoding[1]
    contents = [dataset.get("EncapsulatedDocument") or b""]
    for group in dataset.get("WaveformSequence", []):
        samples = bytearray(group.get("WaveformData") or b"")
        if not is_little_endian and group["WaveformData"].VR == "OW":
            samples[::2], samples[1::2] = samples[1::2], samples[::2]
        contents.append(samples)
    if not any(contents):
        raise ValueError("it holds neither a waveform nor a document.")
    for content in contents:
        digest.update(content)
    return digest.digest()


def _failure(label: str, code: int, cause: str) -> Dataset:
    warn(f"{label}: not stored. {cause}")
    status = Dataset()
    status.Status = code
    plain = "".join(c if " " <= c <= "~" and c != "\\" else " " for c in cause)
    status.ErrorComment = plain[:MAX_COMMENT_LENGTH]
    return status


def _on_rejected(event: evt.Event) -> None:
    sender = event.assoc.requestor
    title = sender.primitive.calling_ae_title  # type: ignore[union-attr]
    reason = event.assoc.acceptor.primitive.reason_str  # type: ignore[union-attr]
    warn(f"Refused {title} at {sender.address}: {reason}.")
