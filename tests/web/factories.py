"""Users and recordings for tests that run in one process, made by the product's own functions."""

import tempfile
from pathlib import Path

from django.apps import apps

from detection.options import Options
from detection.simulator import simulate
from twweb.accounts.models import Team, User
from twweb.jobs.models import Job, Lane
from twweb.jobs.queue import claim_next
from twweb.uploading.admitting import admit_one
from twweb.uploading.grouping import sort_files
from twweb.uploading.sample import wfdb_files
from twweb.uploading.spooling import write_upload

PASSWORD = "correct horse battery"


def make_user(name, team="Cardiology", role="clinician"):
    team, _ = Team.objects.get_or_create(name=team)
    return User.objects.create_user(name, password=PASSWORD, team=team, role=role)


def ecg_files(name="ecg", **simulation):
    """A simulated WFDB record, as {file name: bytes}."""
    return wfdb_files(name, simulate(**simulation).recording)


def csv_without_rate(seed=0):
    """One column in mV at 500 Hz, which the file does not say."""
    samples = simulate(leads=("II",), seed=seed).recording.signal("II")
    return "\n".join(f"{sample:.4f}" for sample in samples).encode()


def upload(user, files, patient="", **options):
    """A stored recording whose analysis is queued."""
    with tempfile.TemporaryDirectory() as folder:
        uploads = [write_upload(Path(folder), name, [data]) for name, data in files.items()]
        submissions, _ = sort_files(uploads, Options.parse(options), patient)
        (submission,) = submissions
        return admit_one(user, submission).recording


def run_jobs():
    """Do what a worker would, until nothing is queued. Unlike a worker, raise what a job raises."""
    for table in filter(lambda model: issubclass(model, Job), apps.get_models()):
        for lane in Lane:
            while job := claim_next(table, lane):
                job.run()


def analysed(user, files=None, patient="", **options):
    """A recording whose analysis has ended; by default a simulated 12-lead ECG."""
    recording = upload(user, files or ecg_files(), patient, **options)
    run_jobs()
    return type(recording).objects.get(pk=recording.pk)


def write_files(folder, files):
    folder.mkdir(parents=True, exist_ok=True)
    for name, data in files.items():
        (folder / name).write_bytes(data)
