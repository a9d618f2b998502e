"""Against a real SMTP server on loopback."""

import email
import email.policy
import os
import socket
import subprocess
import sys
from datetime import timedelta

import pytest
from aiosmtpd.controller import Controller
from django.db.models import F
from django.urls import reverse

from tests.conftest import ROOT
from tests.web.factories import analysed, ecg_files
from tests.web.patients.ecgs import ecg
from tests.web.patients.test_alarms import acknowledge, lengthen
from twweb.patients.mail import send_due_mail
from twweb.patients.models import Alarm, AlarmMail

SITE = "https://ecg.example.org"


class Inbox(list):
    refused = ()

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        if address in self.refused:
            return "550 No such mailbox"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        self.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"


@pytest.fixture
def inbox(settings):
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", port
    settings.SENDS_MAIL, settings.SITE_URL = True, SITE
    settings.DEFAULT_FROM_EMAIL = "twweb@example.org"
    server = Controller(Inbox(), "127.0.0.1", port, server_hostname="localhost", ready_timeout=60)
    server.start()
    yield server.handler
    server.stop()


@pytest.fixture
def client(team_admin, client_for):
    client = client_for(team_admin)
    save(client, "ward@example.org")
    return client


def save(client, addresses, **fields):
    fields |= {"addresses": addresses, "repeat_minutes": 30}
    return client.post(reverse("patients:mail"), fields, follow=True).text


def sweep_after(minutes):
    AlarmMail.objects.update(tried_at=F("tried_at") - timedelta(minutes=minutes))
    Alarm.objects.update(mailed_at=F("mailed_at") - timedelta(minutes=minutes))
    send_due_mail()


def test_a_mail_holds_only_a_link_and_repeats_until_acknowledged(team_admin, client, inbox):
    first = ecg(team_admin, 1)
    sweep_after(0)
    assert not inbox
    later = ecg(team_admin, 2, qt_ms=460)
    sweep_after(0), sweep_after(29)
    (message,) = inbox
    assert (message["To"], message["Subject"]) == ("ward@example.org", "twweb: urgent alarm")
    assert message.get_content().splitlines() == [
        "An ECG has an urgent alarm that nobody has acknowledged.",
        "",
        f"{SITE}/recordings/{later.pk}/",
        "",
        "This message comes again every 30 min until a clinician does.",
    ]
    sweep_after(2)
    assert inbox[1]["Subject"] == "twweb: urgent alarm still not acknowledged"
    acknowledge(client, later)
    sweep_after(60)
    assert len(inbox) == 2
    lengthen(team_admin, first, -10)
    sweep_after(1)
    assert inbox[2]["Subject"] == "twweb: urgent alarm"


def test_many_alarms_share_a_mail_and_stay_in_their_team(team_admin, outsider, client, inbox):
    for seed, user in enumerate((team_admin, team_admin, outsider)):
        analysed(user, ecg_files(leads=("II",), qt_ms=540, heart_rate_bpm=60, seed=seed))
    sweep_after(0)
    (message,) = inbox
    assert message.get_content().startswith("2 ECGs have")
    assert f"{SITE}/?priority=alarm" in message.get_content()


def test_a_refused_mail_is_shown_and_tried_again(team_admin, client, inbox):
    inbox.refused = ["ward@example.org"]
    ecg(team_admin, 1, qt_ms=540)
    sweep_after(0)
    assert "Alarm e-mail is not reaching everyone" in client.get("/").text
    inbox.refused = ()
    sweep_after(1)
    assert len(inbox) == 1
    assert "not reaching" not in client.get("/").text


def test_a_test_names_the_address_that_fails(client, inbox):
    inbox.refused = ["gone@example.org"]
    page = save(client, "gone@example.org; ward@example.org", test="")
    assert "No such mailbox" in page
    assert "took the test" not in page
    assert [message["To"] for message in inbox] == ["ward@example.org"]
    assert "“100%” is no e-mail address" in save(client, "100%")


@pytest.mark.parametrize(
    ("url", "said"),
    [
        ("smtp+tls://a%40b:p%2F@127.0.0.1", "127.0.0.1 587 a@b p/ True False"),
        ("smtp://me:secret@127.0.0.1", "unencrypted"),
        ("127.0.0.1:25", "TWWEB_SMTP_URL must be"),
        ("smtp://127.0.0.1:port", "TWWEB_SMTP_URL must be"),
    ],
)
def test_the_servers_address_is_read_or_refused(url, said):
    names = ("HOST", "PORT", "HOST_USER", "HOST_PASSWORD", "USE_TLS", "USE_SSL")
    program = (
        "import runpy; s = runpy.run_path('twweb/settings/mail.py');"
        f"print(*(s['EMAIL_' + name] for name in {names}))"
    )
    given = {"TWWEB_SMTP_URL": url, "TWWEB_MAIL_FROM": "a@example.org", "TWWEB_SITE_URL": SITE}
    run = subprocess.run(
        [sys.executable, "-c", program],
        cwd=ROOT,
        env=os.environ | given,
        capture_output=True,
        text=True,
    )
    assert said in run.stdout + run.stderr
    assert "secret" not in run.stderr
