"""Other people's programs, which stand for a hospital's systems."""

import json
import shutil
import sys
from pathlib import Path

import pytest

from tests.live.services import Server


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
