"""What can be checked of the containers without running them. See tests/live/operations/."""

import re
import tomllib

import pytest

from tests.live.services import COMPOSE
from tests.live.site import ROOT
from twweb.operations import gunicorn
from twweb.settings import limits

SERVICES = COMPOSE["services"]
OURS = [name for name, service in SERVICES.items() if "build" in service]
DOCKERFILE = (ROOT / "Dockerfile").read_text()
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())


@pytest.mark.parametrize("name", sorted(set(SERVICES) - {"migrate"}))
def test_a_lasting_service_has_a_health_check_and_restarts(name):
    assert SERVICES[name]["healthcheck"]["test"]
    assert SERVICES[name]["restart"] == "unless-stopped"


@pytest.mark.parametrize("name", OURS)
def test_our_services_share_their_settings_and_files(name):
    assert SERVICES[name]["environment"] == SERVICES["web"]["environment"]
    assert SERVICES[name]["volumes"] == ["data:/data"]


def test_what_services_name_exists():
    for service in SERVICES.values():
        assert set(service.get("depends_on", ())) <= set(SERVICES)
        assert {mount.split(":")[0] for mount in service.get("volumes", ())} <= set(
            COMPOSE["volumes"]
        )


@pytest.mark.parametrize(
    ("name", "longest_work_s"),
    [
        ("web", gunicorn.graceful_timeout),
        ("worker", limits.BULK_JOB_LIMIT_S),
        ("quick-worker", limits.QUICK_JOB_LIMIT_S),
    ],
)
def test_a_stop_waits_for_the_work_in_hand(name, longest_work_s):
    count, unit = re.fullmatch(r"(\d+)([ms])", SERVICES[name]["stop_grace_period"]).groups()
    assert int(count) * {"m": 60, "s": 1}[unit] > longest_work_s


def test_the_database_is_on_a_volume():
    assert SERVICES["postgres"]["volumes"] == ["database:/var/lib/postgresql/data"]


def test_every_secret_must_be_given():
    variables = SERVICES["web"]["environment"] | SERVICES["postgres"]["environment"]
    for name in ("DATABASE_URL", "TWWEB_SECRET_KEY", "POSTGRES_PASSWORD"):
        assert re.search(r"\$\{\w+:\?", variables[name])
    assert not re.search("SECRET|PASSWORD", DOCKERFILE)


def test_only_the_web_server_is_published_and_only_on_loopback():
    published = {name: service["ports"] for name, service in SERVICES.items() if "ports" in service}
    assert published == {"web": ["127.0.0.1:${TWWEB_PORT:-8000}:8000"]}


def test_redis_never_drops_a_message_for_room():
    assert "--maxmemory-policy noeviction" in " ".join(SERVICES["redis"]["command"])


def test_the_image_does_not_run_as_root():
    assert re.findall(r"^USER (.+)", DOCKERFILE, re.M) == ["twweb"]


def test_the_image_asks_for_extras_that_exist():
    extras = re.search(r"/source\[(.+)\]", DOCKERFILE)[1].split(",")
    assert set(extras) <= set(PROJECT["project"]["optional-dependencies"])


def test_the_build_gets_all_that_the_wheel_is_made_from():
    wheel = PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed = {*wheel["packages"], *wheel["force-include"], PROJECT["project"]["readme"]}
    assert needed <= set(re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.M))
