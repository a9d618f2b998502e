"""Every route of the URL configuration, and a team that has something at each of them."""

import contextlib
import csv
import dataclasses
import io
from typing import NamedTuple

from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse

from detection.simulator import simulate
from tests.web.factories import csv_without_rate, make_user, run_jobs, upload
from tests.web.posting import post_files, zipped
from tests.web.reports.actions import sign_form
from twweb.accounts import invitations, members
from twweb.accounts.models import Role, User
from twweb.accounts.tokens import create_token
from twweb.recordings.models import Recording
from twweb.review.editing import version_of
from twweb.uploading.sample import wfdb_files
from twweb.uploading.spooling import relative_path

MARKER = "evil"  # in every text that the team's members typed or uploaded


def hostile(kind, line_break="\r\n"):
    """A formula that holds HTML, both quotes, a line break and a way out of a folder."""
    return f"=1+\"'><evil onevil={kind}>{line_break}</script>../&lt;"


def hostile_file_name(kind):
    return "../" + hostile(kind).replace("/", "")


class Route(NamedTuple):
    name: str
    parameters: tuple[str, ...]

    def __str__(self):
        return self.name

    @property
    def is_api(self):
        return self.name.startswith("api:")


def all_routes(resolver=None, prefix="", parameters=()):
    for entry in (resolver or get_resolver()).url_patterns:
        its_parameters = (*parameters, *entry.pattern.regex.groupindex)
        if isinstance(entry, URLResolver):
            namespace = f"{entry.namespace}:" if entry.namespace else ""
            yield from all_routes(entry, prefix + namespace, its_parameters)
        else:
            yield Route(f"{prefix}{entry.name}", its_parameters)


def body_of(response):
    return b"".join(response.streaming_content) if response.streaming else response.content


@contextlib.contextmanager
def rolled_back():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


@dataclasses.dataclass
class Visitor:
    """Gives clients that hold a member's session or token, whatever earlier ones did with it."""

    user: User
    token_name: str = "test"

    def __post_init__(self):
        client = Client()
        client.force_login(self.user, backend="django.contrib.auth.backends.ModelBackend")
        self.cookie = f"sessionid={client.session.session_key}"
        self.token = create_token(self.user, self.token_name)

    def browser(self, **options):
        return Client(headers={"Cookie": self.cookie}, **options)

    def script(self):
        return Client(headers={"Authorization": f"Bearer {self.token}"})

    def client(self, route):
        return self.script() if route.is_api else self.browser()


class FullTeam:
    """Members of each role, and a batch with a recording in each state. All its text is hostile."""

    def __init__(self):
        self.visitors = {r: Visitor(_member(r, r), hostile("token")) for r in Role.values}
        self.admin = self.visitors["admin"]
        self.colleague, self.removed = _member("colleague", "admin"), _member("gone", "admin")
        members.remove(self.admin.user, self.removed)
        self.link = invitations.invitation_path(self.admin.user, hostile("invitee"), "clinician")
        self._send_batch()
        self.recording = Recording.objects.get(name__contains="leads")
        self.arguments = {
            "recording_id": self.recording.pk,
            "patient_id": self.recording.patient_id,
            "batch_id": self.admin.user.team.batches.get().pk,
            "version": 1,
            "member_id": self.colleague.pk,
            "invitation_id": self.admin.user.links_made.get().pk,
            "token_id": self.admin.user.tokens.get().pk,
            "secret": self.link.split("/")[-2],
        }
        self._read_recording()
        upload(self.admin.user, {hostile_file_name("queued") + ".csv": csv_without_rate(seed=1)})

    def path(self, route, **arguments):
        """A new kind of parameter fails here, until the team has something for it."""
        if route.name == "accounts:restore_member":
            arguments["member_id"] = self.removed.pk
        arguments = self.arguments | arguments
        return reverse(route.name, kwargs={name: arguments[name] for name in route.parameters})

    def _send_batch(self):
        files = {
            **_record_with_hostile_leads(),
            hostile_file_name("done") + ".csv": _csv_with_hostile_patient(),
            hostile_file_name("asks") + ".csv": csv_without_rate(),
            hostile_file_name("failed") + ".xml": hostile("content").encode(),
            hostile_file_name("skipped") + "/Thumbs.db": b"clutter",
        }
        response = post_files(
            self.admin.script(),
            "/api/v1/batches",
            {"all.zip": zipped(files)},
            manifest=_hostile_study(name for name in files if name.endswith((".hea", ".csv"))),
            name=hostile("batch"),
            patient=hostile("patient", line_break=""),
        )
        assert response.status_code == 202, response.text
        run_jobs()

    def _read_recording(self):
        analysis = self.recording.analysis
        correction = {"action": "exclude_beat", "beat": 2, "excluded": "on"}
        self._post("review:edits", "recording_id", version=version_of(analysis), **correction)
        seen = sign_form(self.admin.browser(), self.recording) | {"comment": hostile("comment")}
        self._post("reports:sign", "recording_id", **seen)
        assert self.recording.reports.exists()
        self._post("review:compare", "recording_id")
        self._post("batches:build_zip", "batch_id")
        run_jobs()

    def _post(self, route_name, parameter, **fields):
        response = self.admin.browser().post(self.path(Route(route_name, (parameter,))), fields)
        assert response.status_code < 400, response.text


def _hostile_study(names):
    """The first is after the dose, and the others are its baseline."""
    text = io.StringIO()
    place = [hostile(kind, line_break="") for kind in ("subject", "treatment", "visit")]
    rows = ([relative_path(name), *place, 0 if number else 1] for number, name in enumerate(names))
    csv.writer(text).writerows([["file", "subject", "treatment", "visit", "nominal_time"], *rows])
    return text.getvalue().encode()


def _member(name, role):
    user = make_user(f"{MARKER}-{name}", team=hostile("team"), role=role)
    user.first_name = hostile("person")
    user.save()
    return user


def _record_with_hostile_leads():
    recording = simulate(leads=("II", "V5")).recording
    signals = {
        hostile(f"lead{number}", line_break=""): samples
        for number, samples in enumerate(recording.signals.values())
    }
    files = wfdb_files("leads", dataclasses.replace(recording, signals=signals))
    return {f"{hostile_file_name('folder')}/{name}": data for name, data in files.items()}


def _csv_with_hostile_patient():
    samples = simulate(leads=("II",), seed=2).recording.signal("II")
    name = hostile("name", line_break="").replace('"', '""')
    lines = [f'Name,"{name}"', "Sample Rate,500 hertz", "Unit,mV", *map(str, samples.round(4))]
    return "\n".join(lines).encode()
