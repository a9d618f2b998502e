"""Plants a name, deletes, and searches every byte of a real site's data folder."""

import contextlib
import io
import json
import re
import socket
import sqlite3
import subprocess
import sys
import zipfile
import zlib

import pytest
import requests

from tests.live import faults
from tests.live.api import Api, ecg_files
from tests.live.site import PATIENCE_S, Site, wait_for
from tests.web import factories
from tests.web.outages import store_away
from tests.web.posting import zipped

pytestmark = pytest.mark.slow

LEADS = ("I", "II")
READERS_WORK = """
from django.utils import timezone
from twweb.accounts.models import User
from twweb.patients import care, merging
from twweb.recordings.models import Recording
from twweb.reports.signing import sign_report

user, text = User.objects.get(username="lab"), "Vercingetorix"
first, second = (Recording.objects.get(name=name) for name in ("first.hea", "second.csv"))
care.add_note(user, second.patient, subject="drug", at=timezone.now(), drug=text)
merging.merge(user, second.patient, first.patient.identifier)
care.acknowledge(user, first, care.as_seen(first.alarms.filter(ended_at=None)), text)
first.drafts.create(user=user, text=text)
sign_report(user, Recording.objects.get(pk=second.pk), 1, text)
"""


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"mllp://127.0.0.1:{deaf.getsockname()[1]}"
        environment = {
            "TWWEB_JOB_LEASE_S": "5",
            "TWWEB_DESTINATIONS": json.dumps([{"team": "lab", "name": "EHR", "url": url}]),
        }
        with Site(tmp_path_factory.mktemp("deleting"), "--processes=1", **environment) as site:
            site.add_user("lab", team="lab", role="admin")
            yield Api(site, "lab", is_new=False)


def ecg_of(name, copies=1):
    """The name is only inside the file, where the audit trail does not look."""
    head = f"Name,{name}\nPatient ID,id-{name[::-1]}\nSample Rate,500\n".encode()
    return head + b"\n".join([factories.csv_without_rate()] * copies)


def layers(data):
    """The bytes, and whatever is packed in them: the files of a ZIP, the streams of a PDF."""
    yield data
    if data.startswith(b"PK"):
        with contextlib.suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(data)) as archive:
            for name in archive.namelist():
                yield from layers(archive.read(name))
    for stream in re.findall(rb"stream\r?\n(.*?)endstream", data, re.DOTALL):
        with contextlib.suppress(zlib.error):
            yield zlib.decompress(stream)


def holders(site, text):
    found = set()
    for path in filter(lambda path: path.is_file(), site.data_dir.rglob("*")):
        with contextlib.suppress(FileNotFoundError):
            if any(text.lower().encode() in layer.lower() for layer in layers(path.read_bytes())):
                found.add(str(path.relative_to(site.data_dir)))
    return found


def tables_holding(site, text):
    with contextlib.closing(sqlite3.connect(site.data_dir / "twweb.sqlite3")) as database:
        return {line.split('"')[1] for line in database.iterdump() if text.lower() in line.lower()}


def delete(api, path):
    response = api.request("DELETE", path)
    assert response.status_code == 204, response.text


def with_zip_of_reports(api, files):
    batch = api.send("batches", files)
    api.summary(batch)
    api.request("POST", f"{batch}/reports")
    wait_for(lambda: api.get(batch).json()["reports_zip"] == "done", "the ZIP")
    return batch, {
        row["name"]: f"recordings/{row['id']}" for row in api.get(batch).json()["recordings"]
    }


def test_a_name_is_gone_as_soon_as_its_recording_is(api):
    files = {"a.csv": ecg_of("Quixotina"), "Quixotina.atr": b"marks", "bad.csv": b"4,5,6"}
    archive = zipped(files | ecg_files("other", leads=LEADS), zipfile.ZIP_STORED)
    batch, recordings = with_zip_of_reports(api, {"ward.zip": archive.replace(b"4,5,6", b"4,5,7")})
    places = {place.split("/")[1] for place in holders(api.site, "Quixotina") if "/" in place}
    assert places == {"recordings", "batches"}
    assert "batches_batch" in tables_holding(api.site, "Quixotina")

    delete(api, recordings["a.csv"])
    assert holders(api.site, "Quixotina") == set()
    assert holders(api.site, "anitoxiuQ") == set()
    assert api.get(batch).json()["total"] == 2


def test_of_a_name_that_was_typed_only_the_audit_trail_keeps_a_copy(api):
    parts = [
        ("files", ("Yseultide.csv", ecg_of("Yseultide"))),
        ("manifest", ("m.csv", "file,subject,visit\nYseultide,Yseultide,1")),
    ]
    fields = {"name": "Yseultide", "patient": "Yseultide"}
    url = f"{api.site.url}/api/v1/batches"
    sent = requests.post(url, fields, files=parts, headers=api.headers, timeout=PATIENCE_S)
    api.summary(batch := f"batches/{sent.json()['id']}")
    delete(api, batch)
    assert tables_holding(api.site, "Yseultide") == {"accounts_auditevent"}
    assert holders(api.site, "Yseultide") == {"twweb.sqlite3"}


def test_what_readers_added_goes_too(api):
    urgent = factories.ecg_files("first", leads=LEADS, heart_rate_bpm=60, qt_ms=580)
    parts = [("files", file) for file in urgent.items()]
    url = f"{api.site.url}/api/v1/recordings"
    sent = requests.post(
        url, {"patient": "P7"}, files=parts, headers=api.headers, timeout=PATIENCE_S
    )
    first = f"recordings/{sent.json()['id']}"
    second = api.send("recordings", {"second.csv": ecg_of("Vercingetorix")})
    assert api.finished(first)["unacknowledged_alarm"]
    api.finished(second)
    api.request("POST", f"{second}/analyses")
    api.finished(second)
    command = [sys.executable, "manage.py", "shell", "--command", READERS_WORK]
    subprocess.run(command, cwd=api.site.folder, env=api.site.environment, check=True)
    assert tables_holding(api.site, "Vercingetorix") == {
        *("recordings_recording", "recordings_analysis", "patients_note"),
        *("patients_acknowledgement", "reports_draft", "reports_signedreport", "delivery_delivery"),
    }

    delete(api, second)
    delete(api, first)
    wait_for(lambda: not holders(api.site, "Vercingetorix"), "the sweeper")
    assert tables_holding(api.site, "xirotegnicreV") == {"accounts_auditevent"}


def test_a_batch_deleted_while_the_store_is_away_is_gone_once_it_is_back(api):
    batch, _ = with_zip_of_reports(api, {"b.csv": ecg_of("Wolframine")})
    with store_away(api.site.data_dir / "files"):
        delete(api, batch)
        assert api.request("GET", batch).status_code == 404
        assert {place.split("/")[0] for place in holders(api.site, "Wolframine")} == {"aside"}
    wait_for(lambda: not holders(api.site, "Wolframine"), "the sweeper")


def test_a_killed_workers_copy_goes(api):
    scratch = api.site.data_dir / "scratch"
    batch = api.send("batches", {"c.csv": ecg_of("Xanthippus", copies=200)})
    wait_for(lambda: list(scratch.glob("*/c.csv")), "a worker's copy")
    pool = faults.bulk_worker(api.site).children()
    with faults.frozen(pool):
        assert list(scratch.glob("*/c.csv"))
        faults.kill_all(pool)
    delete(api, batch)
    wait_for(lambda: not holders(api.site, "Xanthippus"), "the sweeper")
