"""PostgreSQL, Redis and S3 servers of a test's own, on loopback and in temporary folders."""

import contextlib
import os
import random
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import requests
import yaml

from tests.live.site import PATIENCE_S, ROOT, wait_for

POSTGRES_FOLDERS = sorted(map(str, Path("/usr/lib/postgresql").glob("*/bin")), reverse=True)
INITDB = shutil.which("initdb", path=os.pathsep.join([*POSTGRES_FOLDERS, os.environ["PATH"]]))
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
# Below the ports that the system hands to clients, one of which could take a stopped server's.
PORTS = range(20000, 30000)


def free_port():
    while True:
        port = random.SystemRandom().choice(PORTS)
        with contextlib.suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port


class Server:
    """A subclass gives `command()`."""

    user = None
    stop_signal = signal.SIGKILL

    def __enter__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="twweb-server-"))
        self.port = free_port()
        self.prepare()
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)

    def prepare(self):
        pass

    def start(self):
        self.process = subprocess.Popen(self.command(), **self.as_its_user())
        wait_for(self.answers, type(self).__name__)

    def stop(self):
        self.process.send_signal(self.stop_signal)
        self.process.wait(PATIENCE_S)

    def answers(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def as_its_user(self):
        quiet = subprocess.DEVNULL
        return {"cwd": self.folder, "user": self.user, "stdout": quiet, "stderr": quiet}


class Postgres(Server):
    user = "nobody" if os.geteuid() == 0 else None  # it refuses to run as root
    stop_signal = signal.SIGQUIT  # its immediate shutdown, after which it must recover

    @property
    def url(self):
        return f"postgres://twweb@127.0.0.1:{self.port}/twweb"

    def prepare(self):
        if self.user:
            shutil.chown(self.folder, self.user)
        options = [
            "--username=twweb",
            "--auth=trust",
            "--encoding=UTF8",
            "--no-locale",
            "--no-sync",
        ]
        subprocess.run([INITDB, *options, "data"], check=True, **self.as_its_user())
        alone = [self.tool("postgres"), "--single", "-D", "data", "postgres"]
        subprocess.run(alone, input=b"CREATE DATABASE twweb", check=True, **self.as_its_user())

    def command(self):
        return [self.tool("postgres"), "-D", "data", "-k", "", *self.address()]

    def answers(self):
        return subprocess.run([self.tool("pg_isready"), "-q", *self.address()]).returncode == 0

    def address(self):
        return ["-h", "127.0.0.1", "-p", str(self.port)]

    def tool(self, name):
        return Path(INITDB).resolve().with_name(name)


class Redis(Server):
    """As the compose file runs it. It saves nothing, so it starts again empty."""

    @property
    def url(self):
        return f"redis://127.0.0.1:{self.port}/0"

    def command(self):
        program = COMPOSE["services"]["redis"]["command"]
        return [*program, "--bind", "127.0.0.1", "--port", str(self.port)]


class TlsRedis(Server):
    """With a certificate for `localhost` that it signed itself."""

    def prepare(self):
        self.certificate = self.folder / "certificate.pem"
        request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem"
        names = ["-subj", "/CN=localhost", "-addext", "subjectAltName=DNS:localhost"]
        command = ["openssl", *request.split(), *names, "-out", self.certificate]
        subprocess.run(command, check=True, **self.as_its_user())

    def command(self):
        tls = f"--tls-port {self.port} --tls-key-file key.pem --tls-auth-clients no"
        options = f"--bind 127.0.0.1 --port 0 {tls} --tls-cert-file {self.certificate.name}"
        return ["redis-server", *options.split()]


class S3(Server):
    """A mock, with one bucket."""

    BUCKET = "ecgs"

    @property
    def environment(self):
        return {
            "TWWEB_S3_BUCKET": self.BUCKET,
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{self.port}",
            "AWS_ACCESS_KEY_ID": "test",
            "AWS_SECRET_ACCESS_KEY": "test",
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
        }

    def command(self):
        return [sys.executable, "-m", "moto.server", "--host=127.0.0.1", f"--port={self.port}"]

    def start(self):
        super().start()
        self._bucket_request("PUT")

    def listing(self):
        return self._bucket_request("GET").text

    def _bucket_request(self, method):
        url = f"http://127.0.0.1:{self.port}/{self.BUCKET}"
        response = requests.request(method, url, timeout=PATIENCE_S)
        response.raise_for_status()
        return response
