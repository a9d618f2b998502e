"""The file store, the disk, the database or the broker fails, on a real site."""

import contextlib
import resource
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
import requests

from tests.live import faults
from tests.live.api import Api, ecg_files
from tests.live.services import S3, TlsRedis
from tests.live.site import PATIENCE_S, Site, wait_for
from tests.web.outages import store_away

pytestmark = pytest.mark.slow

LEADS = ("I", "II")
# With one attempt, a job fails if an outage spends any.
UNFORGIVING = {"TWWEB_JOB_MAX_ATTEMPTS": "1", "TWWEB_JOB_LEASE_S": "5"}
WEB_THREADS = 32
ASK_BOTH_CLIENTS = """
from twweb.celery import app
from twweb.jobs import broker
broker.REST_AFTER_FAILURE_S = 0
print(broker.answers(), broker._ask(lambda: app.send_task("nothing", retry=False)))
"""


def health(site):
    response = requests.get(f"{site.url}/healthz", timeout=PATIENCE_S)
    return response.status_code, response.json()


def states(api, batch):
    return {row["state"] for row in api.summary(batch)}


def let_workers_meet_it(site):
    faults.signal_all(faults.bulk_worker(site).children(), psutil.Process.resume)


class TestWithAFolder:
    @pytest.fixture(scope="class")
    @classmethod
    def api(cls, tmp_path_factory):
        with Site(tmp_path_factory.mktemp("folder"), "--processes=1", **UNFORGIVING) as site:
            yield Api(site, "lab")

    def test_a_batch_outlives_an_absent_store_and_everyone_is_told(self, api, tmp_path):
        def unmount(site):
            with store_away(site.data_dir / "files"), api.signed_in() as session:
                let_workers_meet_it(site)
                wait_for(lambda: site.query(faults.RUNNING_JOBS) == [(0,)], "the job to wait")
                status, parts = health(site)
                assert (status, parts["detail"]) == (503, "No answer from the file store.")
                wait_for(lambda: "store does not answer" in session.get(site.url).text, "a notice")
                # Far more than a socket holds, so that it is refused while it is being sent.
                refusal = api.request("POST", "recordings", {"long.csv": b"0\n" * 20_000_000})
                assert refusal.status_code == 503
                for command in (["verify"], ["backup", tmp_path / "backup.tar"]):
                    done = site.run(*command)
                    assert (done.returncode, done.stdout) == (1, "")
                    assert "The file store does not answer" in done.stderr
                    assert "Traceback" not in done.stderr

        batch = faults.send_and_interrupt(api, ecg_files("away", 4, LEADS), unmount)
        assert states(api, batch) == {"done"}
        assert health(api.site)[0] == 200

    @pytest.mark.skipif(not psutil.LINUX, reason="needs Linux's prlimit")
    def test_a_database_that_cannot_grow_keeps_nobody_from_reading(self, api):
        recording = api.send("recordings", ecg_files("read", leads=LEADS))
        api.finished(recording)
        unused_token = Api(api.site, "lab", is_new=False)
        with api.signed_in() as session, contextlib.ExitStack() as limits:
            for process in faults.web_server(api.site).children():
                before = process.rlimit(resource.RLIMIT_FSIZE)
                process.rlimit(resource.RLIMIT_FSIZE, (0, before[1]))
                limits.callback(process.rlimit, resource.RLIMIT_FSIZE, before)
            assert session.get(f"{api.site.url}/{recording}/").status_code == 200
            assert unused_token.get(f"{recording}/report.pdf").content.startswith(b"%PDF")
            assert api.request("POST", "recordings", ecg_files("more")).status_code == 507

    def test_a_stop_spends_no_attempt(self, api):
        def stop_and_start(site):
            site.stop()
            site.start()

        batch = faults.send_and_interrupt(api, ecg_files("stopped", 3, LEADS), stop_and_start)
        assert states(api, batch) == {"done"}


def test_a_hanging_s3_takes_no_web_thread_for_long_and_spends_no_attempt(tmp_path):
    with S3() as s3, Site(tmp_path, "--processes=1", **s3.environment, **UNFORGIVING) as site:
        api = Api(site, "lab")
        recording = api.send("recordings", ecg_files("in-s3", leads=LEADS))
        api.finished(recording)

        def hang(site):
            with faults.frozen([psutil.Process(s3.process.pid)]):
                let_workers_meet_it(site)
                with ThreadPoolExecutor(2 * WEB_THREADS) as pool:
                    paths = [f"{recording}/report.pdf"] * 2 * WEB_THREADS
                    answers = pool.map(lambda path: api.request("GET", path).status_code, paths)
                    api.signed_in().close()
                    assert set(answers) == {503}
                assert health(site)[1]["store"] is False
                wait_for(lambda: site.query(faults.RUNNING_JOBS) == [(0,)], "the job to wait")

        batch = faults.send_and_interrupt(api, ecg_files("hang", 3, LEADS), hang)
        assert states(api, batch) == {"done"}

        s3.stop()
        assert api.request("GET", f"{recording}/report.pdf").status_code == 503
        assert "The file store does not answer" in site.run("verify").stderr


class TestWithPostgresql:
    @pytest.fixture(scope="class")
    @classmethod
    def api(cls, tmp_path_factory, postgres):
        environment = {"DATABASE_URL": postgres.url, **UNFORGIVING}
        with Site(tmp_path_factory.mktemp("postgres"), "--processes=1", **environment) as site:
            yield Api(site, "lab")

    def test_a_frozen_server_is_named_and_spends_no_attempt(self, api, postgres):
        def freeze(site):
            server = psutil.Process(postgres.process.pid)
            with faults.frozen([server]), faults.frozen(server.children()):
                let_workers_meet_it(site)
                status, parts = health(site)
                assert (status, parts["detail"]) == (503, "No answer from the database.")
                for _ in range(3):  # on connections that were open, and on new ones
                    response = api.request("GET", "limits")
                    assert response.status_code == 503
                    assert "database does not answer" in response.json()["detail"]
                time.sleep(int(UNFORGIVING["TWWEB_JOB_LEASE_S"]))
            site.wait_until_healthy()

        batch = faults.send_and_interrupt(api, ecg_files("frozen", 3, LEADS), freeze)
        assert states(api, batch) == {"done"}

    def test_a_slow_query_is_left_to_finish(self, api):
        slow = "from django.db import connection as c; c.cursor().execute('SELECT pg_sleep(5)')"
        command = [sys.executable, "manage.py", "shell", "--command", slow]
        subprocess.run(command, cwd=api.site.folder, env=api.site.environment, check=True)


@pytest.mark.parametrize(
    ("host", "query", "trusted"),
    [
        ("localhost", "ssl_ca_certs={}", True),
        ("localhost", "ssl_ca_certs={}&ssl_cert_reqs=CERT_REQUIRED", True),
        ("localhost", "", False),
        ("127.0.0.1", "ssl_ca_certs={}", False),
        ("127.0.0.1", "ssl_cert_reqs=none", True),
    ],
)
def test_both_redis_clients_check_the_certificate_alike(tmp_path, redis, host, query, trusted):
    with TlsRedis() as server:
        url = f"rediss://{host}:{server.port}/0?{query.format(server.certificate)}"
        site = Site(tmp_path, REDIS_URL=url)
        done = subprocess.run(
            [sys.executable, "-c", ASK_BOTH_CLIENTS],
            cwd=site.folder,
            env=site.environment,
            capture_output=True,
            text=True,
            timeout=PATIENCE_S,
        )
    assert done.stdout.split() == [str(trusted)] * 2, done.stderr
