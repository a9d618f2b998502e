"""Where signed reports go. The settings import this, so it cannot use Django."""

import json
import re
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlsplit

EXAMPLE = '[{"team": "Cardiology", "name": "EHR", "url": "mllp://ehr.example.org:2575"}]'
_HL7 = {"application", "facility", "sending_facility", "patient_authority"}
_FHIR = {"patient_system", "authorization"}
OPTIONS = {
    "mllp": _HL7,
    "dicom": {"ae_title", "calling_ae_title", "patient_authority"},
    "http": _FHIR,
    "https": _FHIR,
}
REQUIRED = {"dicom": {"ae_title"}, "http": {"patient_system"}, "https": {"patient_system"}}
AE_TITLE = re.compile(r"[ -\[\]-~]{1,16}")
MAX_NAME_LENGTH = 100


class DeliveryError(Exception):
    """The destination did not take a report. The message is shown to the team."""


class UnreachableError(DeliveryError):
    """It may take it later."""


class RejectedError(DeliveryError):
    """It answered no."""


class UnsendableError(DeliveryError):
    """Trying again would change nothing."""


@dataclass(frozen=True)
class Destination:
    team: str
    name: str
    url: str
    application: str = ""
    facility: str = ""
    sending_facility: str = ""
    patient_authority: str = ""
    ae_title: str = ""
    calling_ae_title: str = "TWWEB"
    patient_system: str = ""
    authorization: str = field(default="", repr=False)

    @property
    def scheme(self) -> str:
        return urlsplit(self.url).scheme

    @property
    def protocol(self) -> str:
        return {"mllp": "HL7 v2", "dicom": "DICOM"}.get(self.scheme, "FHIR")

    @property
    def address(self) -> tuple[str, int]:
        parts = urlsplit(self.url)
        return parts.hostname or "", parts.port or 0


def parse_destinations(text: str) -> list[Destination]:
    """Raises ValueError, which names the fault."""
    entries = json.loads(text or "[]")
    if not isinstance(entries, list):
        raise ValueError("it is no list")
    destinations = list(map(_destination, entries))
    if len({(d.team, d.name) for d in destinations}) < len(destinations):
        raise ValueError("two destinations of one team have the same name")
    return destinations


def _destination(entry: Any) -> Destination:
    if not isinstance(entry, dict) or not all(
        isinstance(value, str) and value.strip() and value.isprintable() for value in entry.values()
    ):
        raise ValueError("each destination is an object whose values are lines of text")
    name, url = entry.get("name", "a destination"), urlsplit(entry.get("url", ""))
    if url.scheme not in OPTIONS or not url.hostname or url.username:
        raise ValueError(f"{name} needs a url: mllp://HOST:PORT, dicom://HOST:PORT or https://…")
    if not url.port and url.scheme in ("mllp", "dicom"):
        raise ValueError(f"the url of {name} needs a port")
    required = {"team", "name", "url", *REQUIRED.get(url.scheme, ())}
    if unknown := entry.keys() - required - OPTIONS[url.scheme]:
        raise ValueError(f"{name} cannot have {min(unknown)}")
    if missing := required - entry.keys():
        raise ValueError(f"{name} needs {min(missing)}")
    if not all(AE_TITLE.fullmatch(text) for key, text in entry.items() if key.endswith("ae_title")):
        raise ValueError("an AE title has 1 to 16 ASCII characters and no backslash")
    if len(name) > MAX_NAME_LENGTH:
        raise ValueError(f"a name has at most {MAX_NAME_LENGTH} characters")
    return Destination(**entry)
