import uuid

from django.db import models
from django.urls import reverse

from detection import Result
from twweb.accounts.models import User
from twweb.recordings.models import FORMAT_VERSION, Analysis, Recording, with_rise


class SignedReport(models.Model):
    """A report as it was signed. Rows are only added: an amendment is the next version."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    recording = models.ForeignKey(Recording, on_delete=models.CASCADE, related_name="reports")
    version = models.PositiveIntegerField()  # from 1, over all of the recording's analyses
    analysis = models.ForeignKey(Analysis, on_delete=models.CASCADE, related_name="reports")
    revision = models.PositiveIntegerField()
    signed_by = models.ForeignKey(User, on_delete=models.PROTECT, related_name="+")
    signed_at = models.DateTimeField()
    comment = models.TextField(blank=True)
    signer_name = models.TextField()  # as it was printed; the account's may change
    result = models.JSONField()  # of the run alone
    urgent_rise_text = models.TextField(blank=True)
    format_version = models.PositiveSmallIntegerField(default=FORMAT_VERSION)

    stored_as = models.TextField()  # the PDF
    sha256 = models.CharField(max_length=64)

    class Meta:
        ordering = ["-version"]
        constraints = [models.UniqueConstraint(fields=["recording", "version"], name="one_report")]

    def __str__(self) -> str:
        return f"{self.recording_id} version {self.version}"

    def get_absolute_url(self) -> str:
        return reverse("reports:signed_pdf", args=[self.recording_id, self.version])

    @property
    def shown_result(self) -> Result:
        """`Recording.result` as it was signed."""
        return with_rise(Result.from_dict(self.result), self.urgent_rise_text)


class Draft(models.Model):
    """A comment that a reader has typed and not yet signed."""

    recording = models.ForeignKey(Recording, on_delete=models.CASCADE, related_name="drafts")
    user = models.ForeignKey(User, on_delete=models.PROTECT, related_name="+")
    text = models.TextField(blank=True)
    written_beside = models.TextField()  # the numbers that the page showed, in words

    class Meta:
        constraints = [models.UniqueConstraint(fields=["recording", "user"], name="one_draft")]

    def __str__(self) -> str:
        return f"Draft on {self.recording_id}"
