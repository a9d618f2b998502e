"""Web, workers and sweeper as separate programs, on PostgreSQL and Redis."""

import os
import re
import subprocess
import sysconfig

import psutil
import pytest

from tests.live.api import Api, ecg_files
from tests.live.faults import frozen
from tests.live.services import COMPOSE, S3, free_port
from tests.live.site import PATIENCE_S, Site, wait_for

pytestmark = pytest.mark.slow

SERVICES = COMPOSE["services"]
SECRETS = {"POSTGRES_PASSWORD": "test", "TWWEB_SECRET_KEY": "only-for-this-test-" * 4}


class Composed(Site):
    """The compose file's own commands and variables, with loopback for its network."""

    def __init__(self, folder, postgres, redis, **environment):
        super().__init__(folder, **environment)
        self.port = free_port()
        self.addresses = {
            "postgres:5432": f"127.0.0.1:{postgres.port}",
            "redis:6379": f"127.0.0.1:{redis.port}",
            "0.0.0.0:8000": f"127.0.0.1:{self.port}",
            "localhost:8000": f"127.0.0.1:{self.port}",
        }
        for name, value in SERVICES["web"]["environment"].items():
            self.environment[name] = self.native(value)
        self.environment["PATH"] = os.pathsep.join(
            [sysconfig.get_path("scripts"), os.environ["PATH"]]
        )
        self.running = []

    def native(self, text):
        text = re.sub(r"\$\{(\w+):\?[^}]*\}", lambda match: SECRETS[match[1]], text)
        for in_compose, here in self.addresses.items():
            text = text.replace(in_compose, here)
        return text.replace("$$", "$")

    def arguments(self, service):
        program, *arguments = map(self.native, SERVICES[service]["command"])
        assert program == "twweb"
        return arguments

    def start(self):
        self.migration = self.run(*self.arguments("migrate"))
        assert self.migration.returncode == 0, self.migration.stderr
        for service in ("web", "worker", "quick-worker", "sweeper"):
            for _ in range(SERVICES[service].get("deploy", {}).get("replicas", 1)):
                own_folder = str(self.data_dir.with_name(f"machine-{len(self.running)}"))
                process = self.spawn(*self.arguments(service), TWWEB_DATA_DIR=own_folder)
                self.running.append((service, process))
        self.wait_until_healthy()

    def stop(self):
        for _, process in self.running:
            process.terminate()
        for _, process in self.running:
            process.wait(PATIENCE_S)

    def passes_health_check(self, service):
        kind, *command = map(self.native, SERVICES[service]["healthcheck"]["test"])
        if kind == "CMD-SHELL":
            command = ["sh", "-c", *command]
        elif command[0] == "twweb":
            command = [*self.program, *command[1:]]
        check = subprocess.run(command, cwd=self.folder, env=self.environment, capture_output=True)
        return check.returncode == 0


@pytest.fixture(scope="class")
def composed(tmp_path_factory, postgres, redis):
    folder = tmp_path_factory.mktemp("compose")
    with Composed(folder, postgres, redis, TWWEB_FILES_DIR=str(folder / "shared")) as site:
        yield Api(site, "lab")


class TestWithASharedFolder:
    def test_migrating_prints_the_first_account_link(self, composed):
        assert composed.site.migration.stdout.splitlines()[-1].startswith("/")

    @pytest.mark.parametrize("service", ["web", "worker", "quick-worker", "sweeper"])
    def test_the_health_check_passes(self, composed, service):
        wait_for(lambda: composed.site.passes_health_check(service), f"a healthy {service}")

    def test_two_workers_never_take_the_same_job(self, composed):
        rows = composed.summary(composed.send("batches", ecg_files("shared", count=20)))
        assert [row["state"] for row in rows] == ["done"] * 20
        assert composed.site.query("SELECT max(attempts) FROM recordings_analysis") == [(1,)]

    @pytest.mark.parametrize("absent", [0, 1])
    def test_either_worker_can_do_a_batch_alone(self, composed, absent):
        workers = [process for service, process in composed.site.running if service == "worker"]
        with frozen([psutil.Process(workers[absent].pid)]):
            rows = composed.summary(composed.send("batches", ecg_files(f"alone{absent}", count=3)))
        assert [row["state"] for row in rows] == ["done"] * 3


def test_s3_holds_the_files_and_a_deletion_empties_it(tmp_path):
    with S3() as s3, Site(tmp_path, "--processes=1", **s3.environment) as site:
        api = Api(site, "lab")
        recording = api.send("recordings", ecg_files("in-s3"))
        assert api.finished(recording)["state"] == "done"
        assert api.get(f"{recording}/report.pdf").content.startswith(b"%PDF")
        assert "original-0" in s3.listing()
        assert not (site.data_dir / "files").exists()
        assert site.run("verify").stdout == "Files checked: 2. Damaged or missing: 0.\n"
        assert api.request("DELETE", recording).status_code == 204
        assert "<Key>" not in s3.listing()
