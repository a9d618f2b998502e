from django.db import models
from django.utils import timezone

from twweb.accounts.models import User
from twweb.jobs.models import Job
from twweb.recordings.models import Analysis


class Edit(models.Model):
    """One step of a reader's work on an analysis. Rows are only added: an undo is a row too."""

    class Action(models.TextChoices):
        MOVE_MARK = "move_mark"
        MOVE_MEDIAN_MARK = "move_median_mark"
        EXCLUDE_BEAT = "exclude_beat"
        CONFIRM_T_END = "confirm_t_end"
        DISMISS_EVENT = "dismiss_event"
        UNDO = "undo"
        RESET = "reset"

    analysis = models.ForeignKey(Analysis, on_delete=models.CASCADE, related_name="edits")
    revision = models.PositiveIntegerField()  # of the analysis, once this step was made
    user = models.ForeignKey(User, on_delete=models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)
    action = models.CharField(max_length=20, choices=Action)
    arguments = models.JSONField(default=dict)  # the fields of the correction
    description = models.TextField()
    carried = models.BooleanField(default=False)  # over from an earlier run, with its user and time

    class Meta:
        ordering = ["revision"]
        constraints = [models.UniqueConstraint(fields=["analysis", "revision"], name="one_edit")]

    def __str__(self) -> str:
        return self.description


class Comparison(Job):
    """Every method, run on the lead and with the settings of one analysis."""

    analysis = models.OneToOneField(Analysis, on_delete=models.CASCADE, related_name="comparison")
    start_s = models.FloatField(default=0)  # of the stretch that was asked for
    outcome = models.JSONField(null=True)  # detection.comparison.Comparison

    def __str__(self) -> str:
        return str(self.pk)
