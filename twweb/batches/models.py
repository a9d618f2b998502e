import uuid

from django.core.files.storage import default_storage
from django.db import models, transaction
from django.db.models.signals import post_delete
from django.dispatch import receiver
from django.urls import reverse
from django.utils import timezone

from twweb.accounts.models import Team, User
from twweb.jobs.models import Job
from twweb.recordings.models import Recording


class Batch(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    team = models.ForeignKey(Team, on_delete=models.PROTECT, related_name="batches")
    name = models.CharField(max_length=200)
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
    def folder(self) -> str:
        return f"batches/{self.pk}"


class Entry(models.Model):
    """One row of a batch. Rows with the same bytes and settings share their recording."""

    batch = models.ForeignKey(Batch, on_delete=models.CASCADE, related_name="entries")
    recording = models.ForeignKey(Recording, on_delete=models.CASCADE, related_name="entries")
    name = models.TextField()  # as it was sent in this batch

    def __str__(self) -> str:
        return self.name


class Export(Job):
    """A ZIP of a batch's PDF reports, built by a worker."""

    batch = models.ForeignKey(Batch, on_delete=models.CASCADE, related_name="exports")
    stored_as = models.TextField(blank=True)
    sha256 = models.CharField(max_length=64, blank=True)

    def __str__(self) -> str:
        return str(self.pk)


@receiver(post_delete, sender=Export)
def _delete_zip(instance: Export, **_: object) -> None:
    if instance.stored_as:
        transaction.on_commit(lambda: default_storage.delete(instance.stored_as))


@receiver(post_delete, sender=Entry)
def _delete_exports(instance: Entry, **_: object) -> None:
    """A deleted recording must not live on as a PDF in a batch's ZIP."""
    Export.objects.filter(batch_id=instance.batch_id).delete()
