import uuid

from django.db import models
from django.urls import reverse
from django.utils import timezone

from twweb.accounts.models import Team, User
from twweb.jobs.models import Job
from twweb.recordings.models import Recording

MAX_NAME_LENGTH = 200
STUDY_FIELDS = ("subject", "treatment", "period", "visit", "nominal_time")
NOT_SENT = "Not sent"  # begins the reason of a manifest's line that fits no file


class Batch(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    team = models.ForeignKey(Team, on_delete=models.PROTECT, related_name="batches")
    name = models.CharField(max_length=MAX_NAME_LENGTH)
    created_by = models.ForeignKey(User, on_delete=models.PROTECT, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    fingerprint = models.CharField(max_length=64, db_index=True)  # of its names and recordings
    skipped = models.JSONField(default=list)  # [{"name": ..., "reason": ...}]

    class Meta:
        verbose_name_plural = "batches"

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("batches:detail", args=[self.pk])

    @property
    def is_study(self) -> bool:
        return self.entries.exclude(visit="", nominal_time="").exists()

    @property
    def count_not_sent(self) -> int:
        return sum(item["reason"].startswith(NOT_SENT) for item in self.skipped)


def batch_folder(batch_id: uuid.UUID) -> str:
    """Where the file store keeps a batch's ZIP of reports."""
    return f"batches/{batch_id}"


class Entry(models.Model):
    """One row of a batch. Rows with the same bytes and settings share their recording."""

    batch = models.ForeignKey(Batch, on_delete=models.CASCADE, related_name="entries")
    recording = models.ForeignKey(Recording, on_delete=models.CASCADE, related_name="entries")
    name = models.TextField()  # as it was sent in this batch
    # Its place in a study, as the manifest spelt it.
    subject = models.TextField(blank=True, default="", db_default="")
    treatment = models.TextField(blank=True, default="", db_default="")
    period = models.TextField(blank=True, default="", db_default="")
    visit = models.TextField(blank=True, default="", db_default="")
    nominal_time = models.TextField(blank=True, default="", db_default="")

    def __str__(self) -> str:
        return self.name


class Export(Job):
    """A ZIP of a batch's PDF reports, built by a worker."""

    batch = models.ForeignKey(Batch, on_delete=models.CASCADE, related_name="exports")
    stored_as = models.TextField(blank=True)  # release 1.0 stored the ZIP whole
    sha256 = models.CharField(max_length=64, blank=True)

    def __str__(self) -> str:
        return str(self.pk)


class ExportedFile(models.Model):
    """One file of that ZIP."""

    export = models.ForeignKey(Export, on_delete=models.CASCADE, related_name="files")
    entry = models.ForeignKey(Entry, null=True, on_delete=models.CASCADE, related_name="exported")
    name = models.TextField()
    stored_as = models.TextField()
    sha256 = models.CharField(max_length=64)

    def __str__(self) -> str:
        return self.name
