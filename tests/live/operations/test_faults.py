"""Whatever dies, every accepted upload is analysed once, and nobody sends anything again."""

import contextlib
import os
import resource
import socket
import uuid
from pathlib import Path

import psutil
import pytest
import requests

from tests.live import faults
from tests.live.api import Api, ecg_files
from tests.live.site import PATIENCE_S, Site, wait_for

pytestmark = pytest.mark.slow

BATCH_SIZE = 8
LEADS = ("I", "II")
SHORT_LEASE = {"TWWEB_JOB_LEASE_S": "5"}


def batch_files(name):
    return ecg_files(name, BATCH_SIZE, LEADS)


@pytest.fixture(scope="module")
def embedded(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("faults"), "--processes=2", **SHORT_LEASE) as site:
        yield Api(site, "lab")


@pytest.fixture(scope="module")
def undisturbed(embedded):
    return embedded.summary(embedded.send("batches", batch_files("undisturbed")))


@pytest.fixture
def api(embedded, undisturbed):
    """On a site that has recovered from the test before."""
    embedded.site.wait_until_healthy()
    embedded.summary(embedded.send("batches", ecg_files(uuid.uuid4().hex, leads=LEADS)))
    return embedded


@pytest.mark.parametrize("fault", faults.EMBEDDED_FAULTS)
def test_a_batch_outlives(api, undisturbed, fault):
    batch = faults.send_and_interrupt(api, batch_files(fault.__name__), fault)
    faults.check_nothing_lost(api, batch, undisturbed)


def test_a_batch_outlives_a_stop_and_a_start(api, undisturbed):
    def stop_and_start(site):
        site.stop()
        site.start()

    batch = faults.send_and_interrupt(api, batch_files("stopped"), stop_and_start)
    faults.check_nothing_lost(api, batch, undisturbed)


def test_an_upload_is_accepted_while_the_broker_hangs(api):
    with faults.frozen([faults.broker(api.site)]):
        recording = api.send("recordings", ecg_files("hanging-broker"))
        assert api.get(recording).json()["state"] == "queued"
        assert not api.site.is_healthy()
    assert api.finished(recording)["state"] == "done"


def test_a_single_upload_does_not_wait_for_a_batch(api):
    with faults.frozen(faults.bulk_worker(api.site).children()):
        batch = api.send("batches", batch_files("in-the-way"))
        recording = api.send("recordings", ecg_files("urgent"))
        assert api.finished(recording)["state"] == "done"
        assert api.pending_count(batch) == BATCH_SIZE
    api.summary(batch)


def test_pages_and_healthz_say_when_no_worker_is_alive(api):
    notice, site = "No worker is running", api.site
    with api.signed_in() as session:
        with faults.frozen(site.children("celery")):
            wait_for(lambda: notice in session.get(site.url).text, "the notice")
            wait_for(lambda: not site.is_healthy(), "the last sign of life to expire")
            health = requests.get(f"{site.url}/healthz", timeout=PATIENCE_S)
        wait_for(lambda: notice not in session.get(site.url).text, "the notice to go")
    assert (health.status_code, health.json()["worker"]) == (503, False)


def stored_state(site):
    files = sorted(path for path in site.data_dir.glob("*/**/*") if path.is_file())
    return site.query("SELECT count(*) FROM recordings_recording"), files


@pytest.mark.skipif(not psutil.LINUX, reason="needs Linux's prlimit")
def test_a_full_disk_gives_a_clear_error_and_no_record(api):
    """The web processes may write no file past 20 MB, which fails as on a full disk."""
    before, room_bytes = stored_state(api.site), 20 * 1024**2
    processes = faults.web_server(api.site).children()
    _, unlimited = resource.getrlimit(resource.RLIMIT_FSIZE)
    with contextlib.ExitStack() as limits:
        for process in processes:
            process.rlimit(resource.RLIMIT_FSIZE, (room_bytes, unlimited))
            limits.callback(process.rlimit, resource.RLIMIT_FSIZE, (unlimited, unlimited))
        files = ecg_files("too-much") | {"long.csv": b"0\n" * (room_bytes // 2 + 1)}
        response = api.request("POST", "batches", files)
    assert response.status_code == 507
    assert "disk is full" in response.json()["detail"]
    assert stored_state(api.site) == before


def test_a_broken_upload_gives_a_clear_error_and_no_record(api):
    before = stored_state(api.site)
    parts = [("files", item) for item in batch_files("broken").items()]
    url = f"{api.site.url}/api/v1/batches"
    request = requests.Request("POST", url, files=parts, headers=api.headers).prepare()
    headers = "".join(f"{name}: {value}\r\n" for name, value in request.headers.items())
    with socket.create_connection(("127.0.0.1", api.site.port), PATIENCE_S) as client:
        client.sendall(
            f"POST /api/v1/batches HTTP/1.0\r\nHost: localhost\r\n{headers}\r\n".encode()
        )
        client.sendall(request.body[: len(request.body) // 2])
        client.shutdown(socket.SHUT_WR)
        with client.makefile("rb") as answer:
            assert b"The upload broke off" in answer.read()
    assert stored_state(api.site) == before


@contextlib.contextmanager
def batch_with_a_trap(api, name):
    """The first recording's stored file is a FIFO, on which whoever opens it hangs."""
    with faults.frozen(faults.bulk_worker(api.site).children()):
        batch = api.send("batches", batch_files(name))
        ((stored_as,),) = api.site.query(
            f"SELECT stored_as FROM recordings_originalfile WHERE name = '{name}-0000.dat'"
        )
        trap = api.site.data_dir / "files" / stored_as
        original = trap.rename(trap.with_suffix(".aside"))
        os.mkfifo(trap)
    yield batch, trap
    original.replace(trap)


def check_only_the_first_failed(rows, undisturbed, reason):
    assert rows[0]["state"] == "failed"
    assert f"tried 2 times. The last time, {reason}" in rows[0]["error"]
    assert rows[1:] == undisturbed[1:]


@pytest.fixture(scope="module")
def impatient(tmp_path_factory):
    limits = {"TWWEB_JOB_MAX_ATTEMPTS": "2", "TWWEB_BULK_JOB_LIMIT_S": "10", **SHORT_LEASE}
    with Site(tmp_path_factory.mktemp("impatient"), "--processes=2", **limits) as site:
        yield Api(site, "lab")


def test_a_file_that_hangs_the_worker_fails_and_the_rest_go_on(impatient, undisturbed):
    with batch_with_a_trap(impatient, "hangs") as (batch, _):
        rows = impatient.summary(batch)
    check_only_the_first_failed(rows, undisturbed, "it ran past the time limit")


@pytest.mark.skipif(not psutil.LINUX, reason="needs Linux, to see who has a FIFO open")
def test_a_file_that_crashes_the_worker_fails_and_the_rest_go_on(impatient, undisturbed):
    def crash_its_reader():
        for process in faults.bulk_worker(impatient.site).children():
            with contextlib.suppress(psutil.NoSuchProcess, FileNotFoundError):
                if trap in map(Path.readlink, Path(f"/proc/{process.pid}/fd").iterdir()):
                    process.kill()
        return not impatient.pending_count(batch)

    with batch_with_a_trap(impatient, "crashes") as (batch, trap), trap.open("r+b", buffering=0):
        wait_for(crash_its_reader, "the batch")
    rows = impatient.summary(batch)
    check_only_the_first_failed(rows, undisturbed, "the worker crashed")


@pytest.fixture(scope="module")
def on_servers(tmp_path_factory, postgres, redis):
    servers = {"DATABASE_URL": postgres.url, "REDIS_URL": redis.url, **SHORT_LEASE}
    with Site(tmp_path_factory.mktemp("servers"), "--processes=2", **servers) as site:
        yield Api(site, "lab")


@pytest.mark.parametrize("server", ["redis", "postgres"])
def test_a_batch_outlives_a_restart_of(on_servers, undisturbed, server, request):
    on_servers.site.wait_until_healthy()
    fault = faults.restart(request.getfixturevalue(server))
    batch = faults.send_and_interrupt(on_servers, batch_files(server), fault)
    faults.check_nothing_lost(on_servers, batch, undisturbed)


def test_an_upload_is_accepted_while_redis_is_down(on_servers, redis):
    redis.stop()
    recording = on_servers.send("recordings", ecg_files("no-broker"))
    assert on_servers.get(recording).json()["state"] == "queued"
    redis.start()
    assert on_servers.finished(recording)["state"] == "done"


def test_healthz_names_a_database_that_is_down(on_servers, postgres):
    postgres.stop()
    health = requests.get(f"{on_servers.site.url}/healthz", timeout=PATIENCE_S)
    postgres.start()
    assert (health.status_code, health.json()["database"]) == (503, False)
    on_servers.site.wait_until_healthy()
