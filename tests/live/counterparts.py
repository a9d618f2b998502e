"""Other people's programs, which stand for a hospital's systems."""

import json
import os
import shutil
import socketserver
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import hl7
import pytest
import requests
from hl7apy.mllp import AbstractHandler, MLLPServer

from tests.live.services import Server
from tests.live.site import PATIENCE_S


def dcmtk(name):
    """pynetdicom installs programs of the same names, so look beside one that only dcmtk has."""
    return str(Path(program("dcmdump")).with_name(name))


def program(name):
    return shutil.which(name) or pytest.skip(f"no {name} on the PATH")


def node(script, package):
    """The command for a script here. .ci/run installs npm's packages into the environment."""
    if not Path(sys.prefix, "node_modules", package).is_dir():
        pytest.skip(f"npm's {package} is not in {sys.prefix}: see .ci/run")
    return [program("node"), str(Path(__file__).with_name(script)), sys.prefix]


class OpenIdProvider(Server):
    def __init__(self, callback):
        self.callback = callback

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    def command(self):
        script = node("openid_provider.mjs", "oidc-provider")
        return [*script, str(self.port), self.callback, "accounts.json"]

    def set_accounts(self, **claims_by_subject):
        (self.folder / "accounts.json").write_text(json.dumps(claims_by_subject))


class FhirServer(Server):
    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    def command(self):
        return [*node("fhir_server.mjs", "@medplum/fhir-router"), str(self.port)]

    def faults_in(self, resource):
        answer = requests.post(f"{self.url}/$validate", json=resource, timeout=PATIENCE_S)
        return [] if answer.ok else answer.json()["issue"]

    def find(self, kind, **search):
        search["_count"] = 1000
        found = requests.get(f"{self.url}/{kind}", search, timeout=PATIENCE_S).json()
        return [entry["resource"] for entry in found.get("entry", [])]


@contextmanager
def serving(server):
    with server:
        server.port = server.server_address[1]
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def archive(folder):
    """dcmtk's storescp, with the server's `options`. Only as inetd's child does it stay local."""
    command = [dcmtk("storescp"), "--inetd", "--output-directory", folder]

    def handle(connection, _, server):
        streams = {"stdin": connection, "stdout": connection, "stderr": subprocess.DEVNULL}
        environment = os.environ | {"TMPDIR": str(folder.parent)}
        subprocess.run([*command, *server.options], env=environment, timeout=PATIENCE_S, **streams)

    folder.mkdir(exist_ok=True)
    server = socketserver.ThreadingTCPServer(("127.0.0.1", 0), handle)
    server.options, server.files = [], lambda: sorted(folder.iterdir())
    return serving(server)


def hl7_server(port=0):
    """hl7apy's. It keeps its `messages`, and answers with its `codes` in turn, and then with AA."""

    class Handler(AbstractHandler):
        def reply(self):
            server.messages.append(message := hl7.parse(self.incoming_message))
            code = server.codes.pop(0) if server.codes else "AA"
            return f"\x0b{message.create_ack(code)}\x1c\r"

    server = MLLPServer("127.0.0.1", port, {"ORU^R01^ORU_R01": (Handler,)}, PATIENCE_S)
    server.messages, server.codes = [], []
    return serving(server)
