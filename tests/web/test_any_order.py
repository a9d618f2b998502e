"""Whatever people do, in whatever order, no work is lost and every output tells one story."""

import csv
import hashlib
import io
import re
from functools import cache
from html import unescape
from itertools import count

import pytest
from django.db import transaction
from django.urls import reverse
from hypothesis import HealthCheck, Phase, seed
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from detection.analysis import analyze_file
from tests.web.factories import analysed, ecg_files, make_user, run_jobs
from tests.web.posting import post_files
from tests.web.reports.actions import fetch, sign, sign_form
from tests.web.reports.printed import text_of
from tests.web.routes import Visitor
from twweb.accounts.models import Role
from twweb.recordings.models import Recording
from twweb.review.corrections import corrections_of
from twweb.review.editing import version_of
from twweb.review.models import Edit

pytestmark = [pytest.mark.django_db, pytest.mark.slow]

roles = st.sampled_from(["clinician", "admin", "technician"])
TIMELESS = [{"sex": "male"}, {"sex": "female"}, {"age": 70}, {"age": 12}, {}]
OTHER = [{"method": "elgendi"}, {"method": ""}, {"lead": "V5"}, {"lead": ""}]


@cache
def dated_files(day, qt_ms):
    files = ecg_files(leads=("II", "V5"), fs=250, heart_rate_bpm=60, qt_ms=qt_ms, seed=day)
    files["ecg.hea"] = files["ecg.hea"].replace(b"\n", b" 09:00:00 %d/03/2026\n" % day, 1)
    return files


@pytest.fixture(autouse=True)
def _quick(settings, monkeypatch):
    """The same file and options give the same survey, so each is worked out once."""
    settings.WHITENOISE_AUTOREFRESH = True
    known = {}

    def analyze_once(path, options, *more, **named):
        key = path.read_bytes(), options
        if key not in known:
            known[key] = analyze_file(path, options, *more, **named)
        return known[key]

    monkeypatch.setattr("twweb.recordings.analyse.analyze_file", analyze_once)


class Reading(RuleBasedStateMachine):
    """One ECG, and an earlier one of patient A over which its QTc has risen."""

    visitors, done = None, None  # set by the test

    def __init__(self):
        super().__init__()
        self.savepoint = transaction.savepoint()
        self.edits, self.signed_sha256s, self.comments = set(), [], count()
        self.observer = self.visitors["admin"]

    def teardown(self):
        transaction.savepoint_rollback(self.savepoint)

    @initialize(patient=st.sampled_from(["A", "B"]))
    def upload(self, patient):
        user, self.uploaded_as = self.visitors["technician"].user, patient
        analysed(user, dated_files(1, 360), "A")
        self.key = analysed(user, dated_files(2, 440), patient).pk

    @property
    def recording(self):
        return Recording.objects.get(pk=self.key)

    @property
    def is_read(self):
        """Ever signed, or corrected in some run."""
        runs = self.recording.analyses.all()
        return bool(self.signed_sha256s) or any(run.corrected_result for run in runs)

    def post(self, role, route, refused, **fields):
        """None if it was rightly refused."""
        before = Recording.objects.values().get(pk=self.key)
        response = self.visitors[role].browser().post(reverse(route, args=[self.key]), fields)
        assert (response.status_code == 403) == refused
        if refused:
            assert Recording.objects.values().get(pk=self.key) == before
        return None if refused else response

    def edit(self, role, action, **fields):
        version = version_of(self.recording.analysis)
        fields |= {"version": version, "action": action}
        response = self.post(role, "review:edits", role == "technician", **fields)
        if response and response.status_code == 200:
            self.done.add(action)
            return True
        return False

    @rule(role=roles, to_ms=st.sampled_from([360, 420, 500]))
    def correct(self, role, to_ms):
        self.edit(role, "move_median_mark", mark="t_offset", offset_ms=to_ms)

    @rule(role=roles)
    def confirm(self, role):
        self.edit(role, "confirm_t_end")

    @rule(role=roles)
    def undo(self, role):
        before = corrections_of(self.recording.analysis)
        if self.edit(role, "undo"):
            assert corrections_of(self.recording.analysis) == before[:-1]

    def run(self, role, changes):
        """Gives what the warning page said would be lost, or None if it was refused."""
        response = self.post(
            role, "recordings:run_again", role == "technician" and self.is_read, **changes
        )
        lost = [] if response else None
        if response and response.status_code == 200:
            lost, accepted = response.context["forecast"].lost, response.context["accepted"]
            self.post(role, "recordings:run_again", False, accepted=accepted, **changes)
        self.outputs_agree()
        run_jobs()
        return lost

    @rule(role=roles, changes=st.sampled_from(TIMELESS + OTHER))
    def run_again(self, role, changes):
        before = self.recording.analysis
        lost = self.run(role, changes)
        after = self.recording.analysis
        if lost is None or after == before:
            return
        had, has = corrections_of(before), corrections_of(after)
        if changes in TIMELESS:
            assert (has, after.left_behind) == (had, [])
        elif len(has) < len(had):
            assert set(lost) <= set(after.left_behind) != set()
        self.done.add("carry" if has else "run")

    @rule(role=roles)
    def fail(self, role):
        before = self.recording
        if self.run(role, {"lead": "V9"}) is not None:
            after = self.recording
            assert after.attempt.error
            assert (after.result, after.signed) == (before.result, before.signed)
            self.done.add("fail when signed" if after.signed else "fail")

    @rule(role=roles, which=st.integers(0, 3))
    def go_back(self, role, which):
        finished = list(self.recording.analyses.filter(state="done").order_by("created_at"))
        run = finished[which % len(finished)]
        refused = role == "technician" and self.is_read
        if self.post(role, "recordings:make_current", refused, run=run.pk):
            assert self.recording.analysis.result_json == run.result_json

    @rule(role=roles)
    def sign_or_amend(self, role):
        if role == "technician":
            self.post(role, "reports:sign", True)
            return
        client, recording = self.visitors[role].browser(), self.recording
        sign(client, recording, sign_form(client, recording), comment=f"No. {next(self.comments)}")
        assert (recording.signed, recording.alarmed, recording.outdated) == (True, False, False)
        self.done.add("amend" if self.signed_sha256s else "sign")
        self.signed_sha256s.append(hashlib.sha256(fetch(client, "pdf", recording)).hexdigest())

    @rule(role=roles, patient=st.sampled_from(["A", "a", "B", ""]))
    def relink(self, role, patient):
        url = reverse("recordings:settings", args=[self.key])
        fields = {"seen": self.observer.browser().get(url).context["seen"], "patient_only": ""}
        refused = role == "technician" and self.is_read
        if self.post(role, "recordings:settings", refused, patient=patient, **fields):
            assert str(self.recording.patient or "") == patient.upper()
            self.done.add("relink")

    @rule(role=roles)
    def upload_again(self, role):
        is_read, script = self.is_read, self.visitors[role].script()
        answer = post_files(script, "/api/v1/recordings", dated_files(2, 440)).json()
        run_jobs()
        if is_read:
            assert (answer["id"], answer["duplicate"]) == (str(self.key), True)
            self.done.add("upload again")
        elif answer["id"] != str(self.key):
            assert str(self.key) in answer["same_file_as"]
            Recording.objects.get(pk=answer["id"]).delete()

    @invariant()
    def no_work_is_gone(self):
        edits = set(Edit.objects.values_list("pk", "description", "user", "at"))
        assert edits >= self.edits
        self.edits, recording, client = edits, self.recording, self.observer.browser()
        for version, sha256 in enumerate(self.signed_sha256s, 1):
            assert (
                hashlib.sha256(fetch(client, "signed_pdf", recording, version)).hexdigest()
                == sha256
            )
        assert recording.ever_signed == bool(self.signed_sha256s)

    @invariant()
    def outputs_agree(self):
        recording, client = self.recording, self.observer.browser()
        api = self.observer.script().get(f"/api/v1/recordings/{self.key}").json()
        summary, signed = api["result"]["summary"], api["signed"]
        qtc_ms = api["result"]["measurements"][summary["qtc"]]["value"]
        assert (api["qtc_ms"], api["priority"], api["urgent"], api["summary"]) == (
            qtc_ms,
            *(summary[name] for name in ("priority", "urgent", "text")),
        )
        rise_ms = api["qtc_change"]["from_baseline_ms"]
        assert (rise_ms is not None) == (api["patient"] == "A")
        assert api["urgent"] or (rise_ms or 0) < 60

        page = unescape(client.get(recording.get_absolute_url()).text)
        assert f'class="summary {api["priority"]}"' in page
        assert (
            re.search(rf'data-measurement="{summary["qtc"]}".*?<b>(\d+)', page, re.S)[1]
            == f"{qtc_ms:.0f}"
        )
        assert ('id="sign-heading">Signed' in page) == signed

        (row,) = (r for r in client.get("/").text.split("<tr>") if str(self.key) in r)
        assert f"<strong>{qtc_ms:.0f}</strong>" in row
        assert ("badge urgent" in row, ">Signed<" in row) == (api["urgent"], signed)
        assert ("Being amended" in row) == (api["ever_signed"] and not signed)

        (cells,) = csv.DictReader(
            io.StringIO(fetch(client, "summary_csv", recording).decode("utf-8-sig"))
        )
        assert (cells["summary"], cells["state"]) == (api["summary"], api["state"])
        assert float(cells[f"{summary['qtc']}_ms"]) == qtc_ms

        pdf = fetch(client, "pdf", recording)
        assert signed == (hashlib.sha256(pdf).hexdigest() in self.signed_sha256s[-1:])
        text = text_of(pdf)
        assert f"{qtc_ms:.0f} ms" in text
        assert ("URGENT" in text) == api["urgent"]


@pytest.fixture
def machine():
    Reading.visitors = {role: Visitor(make_user(role, role=role)) for role in Role.values}
    Reading.done = set()
    return Reading


def test_one_order_that_takes_every_step(machine):
    reading = machine()
    reading.upload("A")
    for step, role, *arguments in [
        (reading.correct, "clinician", 500),
        (reading.sign_or_amend, "clinician"),
        (reading.fail, "admin"),
        (reading.relink, "technician", "B"),
        (reading.upload_again, "technician"),
        (reading.run_again, "clinician", {"sex": "male"}),
        (reading.undo, "admin"),
        (reading.relink, "clinician", "B"),
        (reading.sign_or_amend, "admin"),
        (reading.go_back, "clinician", 0),
    ]:
        step(role, *arguments)
        reading.no_work_is_gone()
        reading.outputs_agree()
    assert machine.done >= {"undo", "carry", "amend", "fail when signed", "relink", "upload again"}


def test_no_order_of_steps_loses_work_or_splits_the_outputs(machine):
    budget = hypothesis_settings(
        max_examples=4,
        stateful_step_count=20,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(seed(1)(machine), settings=budget, _min_steps=20)
