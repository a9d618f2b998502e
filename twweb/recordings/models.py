import uuid
from typing import Any

from django.db import models, transaction
from django.db.models import Case, Q, When
from django.dispatch import Signal
from django.urls import reverse
from django.utils import timezone

from detection import Result
from detection.options import option_text
from twweb.accounts.models import Team, User
from twweb.jobs.models import Job, State
from twweb.rendering.wording import formula_name

# Of `Analysis.result`, `Analysis.source` and the arrays in `Analysis.folder`.
FORMAT_VERSION = 1
# For lists to defer.
BULKY_ANALYSIS_FIELDS = ("automatic_result", "corrected_result", "question", "source")

# Sent with `patient_id` when a patient gains or loses a recording, or one of theirs changes.
patient_changed = Signal()


class Patient(models.Model):
    """Links a team's recordings that carry the same identifier."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    team = models.ForeignKey(Team, on_delete=models.PROTECT, related_name="patients")
    identifier = models.CharField(max_length=100)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["team", "identifier"], name="one_patient")]

    def __str__(self) -> str:
        return self.identifier

    def get_absolute_url(self) -> str:
        return reverse("patients:detail", args=[self.pk])


class Triage(models.IntegerChoices):
    """A recording's place in the worklist."""

    URGENT = 0
    NEEDS_REVIEW = 1
    UNSIGNED = 2
    SIGNED = 3


class Recording(models.Model):
    """One uploaded ECG. Its files never change; each run over them is an Analysis."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    team = models.ForeignKey(Team, on_delete=models.PROTECT, related_name="recordings")
    name = models.TextField()  # of its main file, with the folders that it was uploaded in
    uploaded_by = models.ForeignKey(User, on_delete=models.PROTECT, related_name="+")
    uploaded_at = models.DateTimeField(default=timezone.now)
    # Of the bytes and the settings. Null once the recording no longer stands for that upload.
    fingerprint = models.CharField(max_length=64, null=True)  # noqa: DJ001
    patient = models.ForeignKey(
        Patient, null=True, on_delete=models.SET_NULL, related_name="recordings"
    )
    # Someone set or cleared the patient, so the file's identifier no longer applies.
    patient_typed = models.BooleanField(default=False)
    # The latest one. It is deleted only with the recording.
    analysis = models.OneToOneField("Analysis", on_delete=models.DO_NOTHING, related_name="+")

    # Copied from the latest analysis by `refresh_status`, so that lists need no result.
    finding = models.CharField(max_length=20, blank=True)
    summary = models.TextField(blank=True)
    urgent = models.BooleanField(default=False)
    heart_rate_bpm = models.FloatField(null=True)
    qt_ms = models.FloatField(null=True)
    qtc_ms = models.FloatField(null=True)
    qtc_name = models.CharField(max_length=20, blank=True)  # such as "qtc_fridericia"
    signed = models.BooleanField(default=False)
    stuck = models.BooleanField(default=False)  # it failed, or needs input
    urgent_rise = models.BooleanField(default=False)  # of QTc, over the patient's earlier ECGs
    triage = models.GeneratedField(
        expression=Case(
            When(signed=True, then=Triage.SIGNED.value),
            When(Q(urgent=True) | Q(urgent_rise=True), then=Triage.URGENT.value),
            When(Q(finding="needs_review") | Q(stuck=True), then=Triage.NEEDS_REVIEW.value),
            default=Triage.UNSIGNED.value,
        ),
        output_field=models.SmallIntegerField(),
        db_persist=True,
    )

    class Meta:
        constraints = [models.UniqueConstraint(fields=["team", "fingerprint"], name="one_upload")]
        indexes = [models.Index(fields=["team", "triage", "-uploaded_at"])]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("review:recording", args=[self.pk])

    @property
    def folder(self) -> str:
        return recording_folder(self.pk)

    @property
    def any_urgency(self) -> bool:
        return self.urgent or self.urgent_rise

    @property
    def qtc_formula(self) -> str:
        return formula_name(self.qtc_name)


def recording_folder(recording_id: uuid.UUID) -> str:
    """Where the file store keeps all that belongs to a recording."""
    return f"recordings/{recording_id.hex[:2]}/{recording_id}"


class OriginalFile(models.Model):
    recording = models.ForeignKey(Recording, on_delete=models.CASCADE, related_name="files")
    name = models.TextField()  # as uploaded; never used as a path in the file store
    stored_as = models.TextField()
    size_bytes = models.BigIntegerField()
    sha256 = models.CharField(max_length=64)
    fault = models.TextField(blank=True)  # why it cannot be read, where that was known on arrival

    def __str__(self) -> str:
        return self.name


class Analysis(Job):
    """One run over a recording. Once it ends, only a reader's work is added to it."""

    recording = models.ForeignKey(Recording, on_delete=models.CASCADE, related_name="analyses")
    requested_by = models.ForeignKey(User, on_delete=models.PROTECT, related_name="+")
    options = models.JSONField(default=dict)  # detection.options.Options
    ranges = models.JSONField(default=dict)  # the team's own, as they were when it was asked for
    format_version = models.PositiveSmallIntegerField(default=FORMAT_VERSION)

    question = models.JSONField(null=True)  # with needs_input: options, choices and preview
    source = models.JSONField(default=dict)  # what the file says about itself and the patient
    automatic_result = models.JSONField(null=True)

    corrected_result = models.JSONField(null=True)
    revision = models.PositiveIntegerField(default=0)  # counts edits, so that clashes are seen
    signed_revision = models.PositiveIntegerField(null=True)

    class Meta(Job.Meta):
        verbose_name_plural = "analyses"

    def __str__(self) -> str:
        return str(self.pk)

    @property
    def folder(self) -> str:
        """Named by attempt, so that a worker thought dead cannot write over its successor."""
        return f"{recording_folder(self.recording_id)}/{self.pk}-{self.attempts}"

    @property
    def described_options(self) -> str:
        given = (f"{name} {option_text(value)}" for name, value in self.options.items())
        return ", ".join(given) or "the file's own settings"

    @property
    def result_json(self) -> dict[str, Any] | None:
        values: dict[str, Any] | None = self.corrected_result or self.automatic_result
        return values

    @property
    def result(self) -> Result:
        """What is shown everywhere, corrections included. Only for an analysis that is done."""
        return Result.from_dict(self.corrected_result or self.automatic_result)

    @property
    def signed(self) -> bool:
        return self.signed_revision == self.revision

    def finish(self, state: State, **outcome: Any) -> bool:
        with transaction.atomic():
            self.lock_as_latest()
            if finished := super().finish(state, **outcome):
                self.refresh_status()
        return finished

    def lock_as_latest(self) -> bool:
        """Whether this is still its recording's analysis, which it then stays until the commit.

        Whoever changes an analysis locks the recording first, so that none can deadlock.
        """
        return Recording.objects.select_for_update().filter(analysis=self).exists()

    def update_as_seen(self, **changes: Any) -> bool:
        """False, with nothing changed, if someone has edited or replaced it since it was read."""
        as_seen = Analysis.objects.filter(pk=self.pk, revision=self.revision)
        return self.lock_as_latest() and bool(as_seen.update(**changes))

    def refresh_status(self) -> None:
        """Bring the worklist up to date. Call it in the transaction that changes the analysis."""
        result = self.result if self.state == State.DONE else None
        recording = Recording.objects.filter(analysis=self)
        recording.update(
            finding=result.summary.finding if result else "",
            summary=result.summary.text if result else "",
            urgent=bool(result and result.summary.urgent),
            heart_rate_bpm=result.measurements["heart_rate"].value if result else None,
            qt_ms=result.measurements["qt"].value if result else None,
            qtc_ms=result.qtc.value if result else None,
            qtc_name=result.summary.qtc if result else "",
            signed=self.signed,
            stuck=self.state in (State.NEEDS_INPUT, State.FAILED),
        )
        if patient_id := recording.values_list("patient_id", flat=True).first():
            patient_changed.send(Patient, patient_id=patient_id)
