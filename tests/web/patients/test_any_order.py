"""An alarm follows from the patient's ECGs as they are now, however they came to be so."""

import copy
from functools import cache
from uuid import uuid4

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import detection
from detection.simulator import simulate
from tests.web.routes import rolled_back
from twweb.deleting.rows import delete_recording
from twweb.jobs.models import State
from twweb.patients.merging import merge
from twweb.recordings.facts import FORMULAS
from twweb.recordings.identity import filing, set_acquired_at, set_patient
from twweb.recordings.models import Analysis, Recording
from twweb.recordings.timing import acquisition

qtcs_ms = st.sampled_from([370, 400, 429, 430, 460, 490])
days = st.sampled_from(["", "2026-03-01T09:00", "2026-03-02T09:00", "2026-03-03T09:00"])
patients = st.sampled_from(["A", "a", "A", "B"])
which = st.integers(0, 5)
uploads = st.tuples(st.just("upload"), qtcs_ms, days, patients)
steps = st.one_of(
    uploads,
    st.tuples(st.just("correct"), which, qtcs_ms),
    st.tuples(st.just("date"), which, days),
    st.tuples(st.just("relink"), which, st.sampled_from(["A", "B", ""])),
    st.tuples(st.just("delete"), which),
    st.tuples(st.just("merge")),
)


@cache
def ordinary_result():
    return detection.analyze(simulate(leads=("II",)).recording).to_dict()


def result_with(qtc_ms):
    result = copy.deepcopy(ordinary_result())
    for name in FORMULAS:
        result["measurements"][name]["value"] = qtc_ms
    return result


def arrive(user, qtc_ms, day, patient):
    fields = filing(user.team, patient) | acquisition(day)
    recording = Recording(team=user.team, uploaded_by=user, name=uuid4().hex, **fields)
    run = Analysis(recording=recording, requested_by=user, state=State.RUNNING)
    recording.analysis = recording.attempt = run
    recording.save(), run.save()
    run.finish(State.DONE, automatic_result=result_with(qtc_ms))


def take(user, action, *arguments):
    recordings = list(Recording.objects.order_by("uploaded_at"))
    if action == "upload":
        arrive(user, *arguments)
    elif action == "merge":
        if len(both := list(user.team.patients.filter(merged_into=None))) == 2:
            merge(user, both[0], both[1].identifier)
    elif recordings:
        recording = recordings[arguments[0] % len(recordings)]
        if action == "correct":
            recording.analysis.update_as_seen(corrected_result=result_with(arguments[1]))
            recording.refresh_status()
        else:
            does = {"date": set_acquired_at, "relink": set_patient, "delete": delete_recording}
            does[action](user, recording, *arguments[1:])


def largest_rise_ms(recording, recordings):
    """Over any ECG of the patient that is not known to be later."""
    rises_ms = [0]
    for other in recordings:
        times = recording.acquired_at, other.acquired_at
        is_later = None not in times and times[1] > times[0]
        if recording.patient_id and other.patient_id == recording.patient_id and not is_later:
            rises_ms.append(recording.qtc_ms - other.qtc_ms)
    return max(rises_ms)


@pytest.mark.django_db
@settings(
    max_examples=40,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=list(HealthCheck),
)
@given(st.lists(uploads, min_size=3, max_size=5), st.lists(steps, min_size=3, max_size=8))
def test_alarms_are_those_of_the_ecgs_as_they_are_now(team_admin, first, then):
    with rolled_back():
        for step in [*first, *then]:
            take(team_admin, *step)
            recordings = list(Recording.objects.all())
            for recording in recordings:
                risen = largest_rise_ms(recording, recordings) >= 60
                live = recording.alarms.filter(ended_at=None).exists()
                assert recording.urgent == recording.alarmed == live == risen
