"""A report signed in Chromium, sent by the real worker through an outage and a restart."""

import json

import pytest
from playwright.sync_api import expect

from tests.live.api import Api, ecg_files
from tests.live.browser import check_accessibility
from tests.live.counterparts import hl7_server
from tests.live.services import free_port
from tests.live.site import Site, wait_for

pytestmark = pytest.mark.slow

DELIVERIES = "SELECT state, error FROM delivery_delivery"


@pytest.fixture(scope="module")
def port():
    return free_port()


@pytest.fixture(scope="module")
def site(tmp_path_factory, port):
    destinations = json.dumps([{"team": "ward", "name": "EHR", "url": f"mllp://127.0.0.1:{port}"}])
    folder = tmp_path_factory.mktemp("delivering")
    with Site(folder, "--processes=1", TWWEB_DESTINATIONS=destinations) as site:
        yield site


def test_a_signed_report_arrives_once_the_destination_is_back(site, port, open_page):
    api = Api(site, "ward")
    manifest = {"manifest.csv": b"file,patient\necg-0000.hea,MRN-41\n"}
    api.finished(recording := api.send("recordings", ecg_files("ecg") | manifest))
    page = open_page("ward")
    page.goto(f"/{recording}/")
    page.locator("#sign button.primary").click()
    wait_for(lambda: "refused" in str(site.query(DELIVERIES)), "the first try")
    page.goto(f"/{recording}/")
    expect(page.locator(".deliveries")).to_contain_text("Not delivered yet")
    page.goto("/deliveries/")
    check_accessibility(page)
    site.stop()
    with hl7_server(port) as receiver:
        site.start()
        wait_for(lambda: site.query(DELIVERIES) == [("done", "")], "the delivery")
    assert [message["PID.F3.R1.C1"] for message in receiver.messages] == ["MRN-41"]
    page.goto(f"/{recording}/")
    expect(page.locator(".deliveries")).to_contain_text("Accepted")
