"""`twweb watch` and `twweb dicom`, against the real site and dcmtk's senders."""

import re
import subprocess
from contextlib import contextmanager

import pydicom
import pytest

from tests.detection.readers.samples import write_dicom
from tests.live.api import Api, ecg_files
from tests.live.counterparts import dcmtk
from tests.live.relay import Once, relay
from tests.live.services import free_port
from tests.live.site import PATIENCE_S, ROOT, TWWEB, wait_for
from tests.web.factories import write_files

pytestmark = pytest.mark.slow

CLASSES = "1.2.840.10008.5.1.4.1.1"


@pytest.fixture(scope="module")
def api(site):
    return Api(site, "devices")


@pytest.fixture
def arrived(api):
    """The recordings that the test has added so far."""

    def listed():
        return api.get("recordings").json()["recordings"]

    earlier = {row["id"] for row in listed()}
    return lambda: [row for row in listed() if row["id"] not in earlier]


@contextmanager
def client(api, folder, *arguments, port=None):
    """Gives what it has printed so far, and is killed at the end."""
    token = api.headers["Authorization"].split()[1]
    environment = api.site.environment | {"TWWEB_TOKEN": token, "XDG_STATE_HOME": str(folder)}
    command = [*TWWEB, *arguments, f"--url=http://127.0.0.1:{port or api.site.port}"]
    log = folder / "client.log"
    with log.open("w") as file:
        process = subprocess.Popen(command, cwd=ROOT, env=environment, stdout=file, stderr=file)
    try:
        wait_for(lambda: "Ctrl-C" in log.read_text() or process.poll() is not None, "the start")
        assert process.poll() is None, log.read_text()
        yield log.read_text
    finally:
        process.kill()
        process.wait()


class Node:
    def __init__(self, printed):
        self.printed = printed
        self.port = int(re.search(r"listening on 127.0.0.1:(\d+)", printed())[1])

    def call(self, tool, *files, options=(), title="CART", port=None):
        command = [dcmtk(tool), "-v", "-aet", title, *options, "127.0.0.1", str(port or self.port)]
        run = subprocess.run([*command, *files], capture_output=True, text=True, timeout=PATIENCE_S)
        return run.stdout + run.stderr

    def stores(self, path, *options, **call):
        said = self.call("storescu", path, options=["--required", *options], **call)
        return "Received Store Response (Success)" in said


@pytest.fixture(scope="module")
def node(api, tmp_path_factory):
    arguments = ["dicom", "--bind=127.0.0.1:0", "--allow=PACS,CART"]
    with client(api, tmp_path_factory.mktemp("node"), *arguments) as printed:
        yield Node(printed)


def instance(folder, number, sop_class="9.1.1", **tags):
    tags = {"SOPInstanceUID": f"2.25.{number}", "SOPClassUID": f"{CLASSES}.{sop_class}"} | tags
    return write_dicom(folder, lambda dataset: dataset.update(tags))


def test_watch_sends_each_file_once_through_breaks_and_a_kill(api, arrived, tmp_path):
    folder = tmp_path / "in"
    files = ecg_files("watched", count=2) | {"manifest.csv": b"file\na\n"}
    write_files(folder, files)
    arguments = ["watch", str(folder), "--settle=1"]
    in_the_upload, answer = Once(after_bytes=50_000), Once(b"HTTP/1.1 202")
    with relay(api.site.port, in_the_upload, answer) as port:
        with client(api, tmp_path, *arguments, port=port) as printed:
            wait_for(lambda: printed().count(": sent.") == 2, "two recordings")
            wait_for(lambda: "manifest.csv: refused." in printed(), "the refusal")
        assert (in_the_upload.happened, answer.happened, len(arrived())) == (True, True, 2)
        assert api.request("DELETE", f"recordings/{arrived()[0]['id']}").status_code == 204
        write_files(folder / "ward", ecg_files("x-later"))
        with client(api, tmp_path, *arguments, port=port) as printed:
            wait_for(lambda: "x-later-0000.hea: sent." in printed(), "the later recording")
    assert [api.finished(f"recordings/{row['id']}")["state"] for row in arrived()] == ["done"] * 2
    assert {path.name: path.read_bytes() for path in folder.glob("*.*")} == files


def test_only_allowed_titles_are_answered(node, arrived, tmp_path):
    assert "Received Echo Response (Success)" in node.call("echoscu")
    assert "Calling AE Title Not Recognized" in node.call("echoscu", title="OTHER")
    assert not node.stores(instance(tmp_path, 1), title="OTHER")
    assert not arrived()
    assert "Refused OTHER at 127.0.0.1" in node.printed()


def test_an_instance_is_one_recording_however_it_is_sent(node, api, arrived, tmp_path):
    path = instance(tmp_path, 2)
    assert node.stores(path)
    (row,) = arrived()
    recording = api.finished(f"recordings/{row['id']}")
    assert recording["patient"] == "P-7"
    assert (recording["result"]["sex"], recording["result"]["age"]) == ("female", 60)
    for conversion, proposal in [("+te", "-xe"), ("+ti", "-xi"), ("+tb", "-xb")]:
        subprocess.run([dcmtk("dcmconv"), conversion, path, tmp_path / "again"], check=True)
        assert node.stores(tmp_path / "again", proposal, title="PACS")
    assert len(arrived()) == 1
    assert node.stores(instance(tmp_path, 2, PatientID="P-8"))  # a device that reuses its UID
    assert len(arrived()) == 2


def test_each_ecg_class_and_a_pdf_are_taken_and_nothing_else(node, arrived, tmp_path):
    for number, sop_class in enumerate(["9.1.2", "9.1.3"], 10):
        assert node.stores(instance(tmp_path, number, sop_class))
    newer_than_dcmtk = instance(tmp_path, 12, "9.1.4")
    assert "(Success)" in node.call("dcmsend", newer_than_dcmtk, options=["--no-uid-checks"])
    pdf = {"EncapsulatedDocument": b"%PDF-1.4", "WaveformSequence": []}
    assert node.stores(instance(tmp_path, 20, "104.1", **pdf))
    assert not node.stores(instance(tmp_path, 21, "7"))  # a picture
    assert not node.stores(instance(tmp_path, 22, WaveformSequence=[]))
    assert len(arrived()) == 4


def test_a_sender_that_stops_half_way_leaves_nothing(node, arrived, tmp_path):
    path = instance(tmp_path, 30, TextValue="x" * 200_000)
    with relay(node.port, Once(after_bytes=100_000)) as port:
        assert not node.stores(path, port=port)
    assert not arrived()
    assert node.stores(path)
    assert len(arrived()) == 1


def test_success_is_said_only_when_the_site_has_said_it(api, arrived, tmp_path):
    path = instance(tmp_path, 40, TextValue="x" * 200_000)
    with (
        relay(api.site.port, Once(after_bytes=100_000), Once(b"HTTP/1.1 202")) as port,
        client(api, tmp_path, "dicom", f"--bind=127.0.0.1:{free_port()}", port=port) as printed,
    ):
        node = Node(printed)
        assert "OutOfResources" in node.call("storescu", path)
        assert not arrived()
        assert "OutOfResources" in node.call("storescu", path)  # stored, but the answer is lost
        assert node.stores(path)
    assert len(arrived()) == 1
    stored = api.site.data_dir.glob(f"files/recordings/*/{arrived()[0]['id']}/original-0")
    assert pydicom.dcmread(next(stored)) == pydicom.dcmread(path)
