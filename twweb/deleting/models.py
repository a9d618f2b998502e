from django.db import models


class Erasure(models.Model):
    """Rows were deleted, and their files must follow. It lasts through outages and crashes."""

    class Kind(models.TextChoices):
        RECORDING = "recording"
        BATCH = "batch"  # its ZIP of reports

    kind = models.CharField(max_length=10, choices=Kind)
    subject_id = models.UUIDField()
    scrubbed = models.BooleanField(default=False)  # the rows are out of the database's own files
    # A worker that was busy with it may write more, and be killed before it can clear that away.
    watch_until = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"{self.kind} {self.subject_id}"
