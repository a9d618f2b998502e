import uuid

from django.db import models
from django.utils import timezone

from twweb.accounts.models import Team, User
from twweb.recordings.models import Patient, Recording


class Kind(models.TextChoices):
    FINDING = "finding"  # the ECG is urgent in itself
    RISE = "rise"  # of the QTc, over the patient's other ECGs


class Acknowledgement(models.Model):
    """A clinician has seen an alarm of this size. Rows are only added."""

    recording = models.ForeignKey(
        Recording, on_delete=models.CASCADE, related_name="acknowledgements"
    )
    kind = models.CharField(max_length=10, choices=Kind)
    text = models.TextField()
    grounds = models.JSONField()
    by = models.ForeignKey(User, on_delete=models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)
    note = models.TextField(blank=True)

    class Meta:
        ordering = ["at", "pk"]

    def __str__(self) -> str:
        return self.text

    def covers(self, grounds: dict[str, int]) -> bool:
        return all(size <= self.grounds.get(key, 0) for key, size in grounds.items())


class Alarm(models.Model):
    """Follows from the ECGs as they are now. One that has ended stays, to say why."""

    recording = models.ForeignKey(Recording, on_delete=models.CASCADE, related_name="alarms")
    kind = models.CharField(max_length=10, choices=Kind)
    text = models.TextField()
    grounds = models.JSONField()  # sizes by name: a new or a larger one is a turn for the worse
    raised_at = models.DateTimeField(default=timezone.now)
    acknowledgement = models.ForeignKey(
        Acknowledgement, null=True, on_delete=models.CASCADE, related_name="+"
    )
    worsened = models.BooleanField(default=False)  # since it was acknowledged
    mailed_at = models.DateTimeField(null=True)
    ended_at = models.DateTimeField(null=True)
    ended_when = models.TextField(blank=True)  # such as "an ECG was corrected"

    class Meta:
        ordering = ["raised_at", "pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["recording", "kind"], condition=models.Q(ended_at=None), name="one_alarm"
            )
        ]

    def __str__(self) -> str:
        return self.text


class AlarmMail(models.Model):
    """Where a team's alarms are sent."""

    team = models.OneToOneField(Team, on_delete=models.CASCADE, related_name="alarm_mail")
    addresses = models.JSONField(default=list)
    repeat_minutes = models.PositiveIntegerField(default=30)
    error = models.TextField(blank=True)  # of the last try
    tried_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return "alarm e-mail"


class Note(models.Model):
    """A dose of a drug, or a potassium level."""

    class Subject(models.TextChoices):
        DRUG = "drug"
        POTASSIUM = "potassium"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(Patient, on_delete=models.CASCADE, related_name="notes")
    subject = models.CharField(max_length=10, choices=Subject)
    at = models.DateTimeField()
    drug = models.CharField(max_length=60, blank=True)
    dose = models.CharField(max_length=60, blank=True)
    potassium_mmol_l = models.FloatField(null=True)
    noted_by = models.ForeignKey(User, on_delete=models.PROTECT, related_name="+")

    class Meta:
        ordering = ["at", "drug"]

    def __str__(self) -> str:
        return f"{self.row} {self.amount}".strip()

    @property
    def row(self) -> str:
        """Its row on the plot."""
        return self.drug or "Potassium"

    @property
    def amount(self) -> str:
        is_drug = self.subject == self.Subject.DRUG
        return self.dose if is_drug else f"{self.potassium_mmol_l:g} mmol/L"
