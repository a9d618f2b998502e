import json

import pytest

from tests.live.counterparts import FhirServer
from tests.live.site import PATIENCE_S
from tests.web.factories import analysed, ecg_files
from twweb.delivery.destinations import parse_destinations


@pytest.fixture(scope="package")
def fhir_server():
    with FhirServer() as server:
        yield server


@pytest.fixture
def recording(clinician):
    return analysed(clinician, ecg_files(leads=("II", "V5")), patient="MRN-41")


@pytest.fixture
def client(clinician, client_for):
    return client_for(clinician)


@pytest.fixture
def send_to(settings):
    settings.DELIVERY_TIMEOUT_S = PATIENCE_S

    def set_destination(url, **options):
        destination = {"team": "Cardiology", "name": "EHR", "url": url} | options
        settings.DESTINATIONS = parse_destinations(json.dumps([destination]))

    return set_destination
