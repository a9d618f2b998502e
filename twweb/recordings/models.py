import uuid
from datetime import datetime
from typing import Any

from django.conf import settings
from django.db import models, transaction
from django.db.models import Case, Q, Sum, When
from django.dispatch import Signal
from django.urls import reverse
from django.utils import timezone

from detection import Result
from detection.judging.priority import HEADINGS, with_alarm
from detection.options import option_text
from detection.result import PRIORITIES
from twweb.accounts.models import Team, User
from twweb.jobs.models import Job, State
from twweb.recordings.facts import facts_of
from twweb.recordings.folding import FoldedNameField, fold_for_search, fold_identifier
from twweb.recordings.timing import aware
from twweb.rendering.wording import formula_name

# Of `Analysis.result`, `Analysis.source` and the arrays in `Analysis.folder`.
FORMAT_VERSION = 1
QUICK_LANE_MAX_BYTES = 8 * 1024**2  # about two hours of three leads, which take seconds
# For lists to defer.
BULKY_ANALYSIS_FIELDS = ("automatic_result", "corrected_result", "question", "source")

# Sent with `recording` and `cause`, in the transaction that changed it.
recording_changed = Signal()
# Sent with `patient_id` and `cause` when a patient loses a recording.
patient_changed = Signal()
# Sent with `analysis` and `survey` just before a run is done, to carry the corrections over.
run_measured = Signal()
# Sent with `shown` and `options`, to ask what would become of the corrections.
run_proposed = Signal()


class Patient(models.Model):
    """Links a team's recordings that carry the same identifier, in any case."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    team = models.ForeignKey(Team, on_delete=models.PROTECT, related_name="patients")
    identifier = models.CharField(max_length=100)
    # The folded identifier. Null for a second spelling that release 1.0 stored.
    key = models.TextField(null=True)  # noqa: DJ001
    merged_into = models.ForeignKey(
        "self", null=True, on_delete=models.CASCADE, related_name="aliases"
    )
    merged_by = models.ForeignKey(User, null=True, on_delete=models.PROTECT, related_name="+")
    merged_at = models.DateTimeField(null=True)
    baseline_chosen_by = models.ForeignKey(
        User, null=True, on_delete=models.PROTECT, related_name="+"
    )
    baseline_chosen_at = models.DateTimeField(null=True)
    # The changes of QTc on their recordings may be out of date. The sweeper sees to it.
    unsettled = models.BooleanField(default=False, db_index=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["team", "identifier"], name="one_patient"),
            models.UniqueConstraint(fields=["team", "key"], name="one_spelling"),
        ]

    def __str__(self) -> str:
        return self.identifier

    def save(self, **options: Any) -> None:
        if self._state.adding:
            self.key = fold_identifier(self.identifier)
        super().save(**options)

    def get_absolute_url(self) -> str:
        return reverse("patients:detail", args=[self.pk])

    @property
    def survivor(self) -> "Patient":
        """The one who holds the recordings after any merges."""
        return self.merged_into.survivor if self.merged_into else self


class Triage(models.IntegerChoices):
    """A recording's place in the worklist."""

    ALARM = 0  # that nobody has acknowledged
    URGENT = 1
    HIGH = 2
    NEEDS_REVIEW = 3
    MINOR = 4
    UNSIGNED = 5
    SIGNED = 6


class Recording(models.Model):
    """One uploaded ECG. Its files never change; each run over them is an Analysis."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    team = models.ForeignKey(Team, on_delete=models.PROTECT, related_name="recordings")
    name = models.TextField()  # of its main file, with the folders that it was uploaded in
    folded_name = FoldedNameField(default="")
    uploaded_by = models.ForeignKey(User, on_delete=models.PROTECT, related_name="+")
    uploaded_at = models.DateTimeField(default=timezone.now)
    # Of the bytes and the settings. Null once the recording no longer stands for that upload.
    fingerprint = models.CharField(max_length=64, null=True)  # noqa: DJ001
    file_sha256 = models.CharField(max_length=64, blank=True, db_index=True)  # of its largest file

    patient = models.ForeignKey(
        Patient, null=True, on_delete=models.SET_NULL, related_name="recordings"
    )
    # Whose identifier it came with, where that patient has been merged into `patient`.
    filed_under = models.ForeignKey(Patient, null=True, on_delete=models.SET_NULL, related_name="+")
    # Someone set or cleared the patient, so the file's identifier no longer applies.
    patient_typed = models.BooleanField(default=False)
    # It is in the chosen baseline while this is its patient.
    baseline_of = models.ForeignKey(Patient, null=True, on_delete=models.SET_NULL, related_name="+")
    acquired_at = models.DateTimeField(null=True)  # as typed, else as the file says
    acquired_typed = models.CharField(max_length=40, blank=True)  # ISO 8601: a time or a day

    # The run that is shown: the last good one, else the attempt. Runs go only with the recording.
    analysis = models.OneToOneField("Analysis", on_delete=models.DO_NOTHING, related_name="+")
    # The run that was last asked for, which may be waiting or have failed.
    attempt = models.OneToOneField("Analysis", on_delete=models.DO_NOTHING, related_name="+")

    # Copied from `result` by `copy_status`, so that lists need none.
    priority = models.CharField(max_length=10, blank=True)
    finding = models.CharField(max_length=20, blank=True)
    summary = models.TextField(blank=True)
    urgent = models.BooleanField(default=False)
    heart_rate_bpm = models.FloatField(null=True)
    qt_ms = models.FloatField(null=True)
    qtc_ms = models.FloatField(null=True)
    qtc_name = models.CharField(max_length=20, blank=True)  # such as "qtc_fridericia"
    facts = models.JSONField(null=True)
    folded_patient_name = models.TextField(blank=True)
    stuck = models.BooleanField(default=False)  # the attempt failed, or needs input

    signed = models.BooleanField(default=False)  # as it now stands
    ever_signed = models.BooleanField(default=False)
    signed_context = models.JSONField(null=True)  # `context` at the last signature

    # What follows from the patient's other ECGs. twweb.patients keeps these.
    qtc_from_baseline_ms = models.IntegerField(null=True)
    qtc_from_previous_ms = models.IntegerField(null=True)
    qtc_order_known = models.BooleanField(default=True)
    qtc_differences = models.JSONField(default=list)  # between the ECGs that were compared
    urgent_rise_ms = models.IntegerField(null=True)
    urgent_rise_text = models.TextField(blank=True)
    urgent_rise = models.BooleanField(default=False)
    alarmed = models.BooleanField(default=False)  # it has an alarm that nobody has acknowledged

    triage = models.GeneratedField(
        expression=Case(
            When(alarmed=True, then=Triage.ALARM.value),
            When(signed=True, then=Triage.SIGNED.value),
            When(priority="urgent", then=Triage.URGENT.value),
            When(priority="high", then=Triage.HIGH.value),
            When(Q(priority="review") | Q(stuck=True), then=Triage.NEEDS_REVIEW.value),
            When(priority="minor", then=Triage.MINOR.value),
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
    def result(self) -> Result | None:
        """What every output shows: the run, its corrections, and any rise over earlier ECGs."""
        if self.analysis.state != State.DONE:
            return None
        return with_rise(self.analysis.result, self.urgent_rise_text)

    @property
    def priority_label(self) -> str:
        return next((HEADINGS[name] for name in PRIORITIES if name == self.priority), "")

    @property
    def qtc_formula(self) -> str:
        return formula_name(self.qtc_name)

    @property
    def amending(self) -> bool:
        return self.ever_signed and not self.signed

    @property
    def context(self) -> dict[str, Any]:
        """What a report says that can change with no change to the reading."""
        return {
            "patient": str(self.patient_id or ""),
            "acquired_at": self.acquired_at.timestamp() if self.acquired_at else None,
            "from_baseline_ms": self.qtc_from_baseline_ms,
            "from_previous_ms": self.qtc_from_previous_ms,
            "order_known": self.qtc_order_known,
            "urgent_rise_ms": self.urgent_rise_ms,
        }

    @property
    def outdated(self) -> bool:
        """Later facts differ from those in the signed report."""
        return self.signed and self.signed_context not in (None, self.context)

    def locked(self) -> "Recording":
        """As it is now, and stays until the commit.

        Whoever changes a run locks its recording first, so that none can deadlock.
        """
        return Recording.objects.select_for_update(no_key=True).get(pk=self.pk)

    def refresh_status(self, cause: str = "") -> None:
        """Bring the worklist and the alarms up to date, in the transaction that made the change.

        `cause` completes "The alarm ended when ...".
        """
        current = self.locked()
        current.copy_status()
        recording_changed.send(Recording, recording=current, cause=cause)

    def copy_status(self) -> None:
        analysis, result = self.analysis, self.result
        status = {
            "priority": result.summary.priority if result else "",
            "finding": result.summary.finding if result else "",
            "summary": result.summary.text if result else "",
            "urgent": bool(result and result.summary.urgent),
            "heart_rate_bpm": result.measurements["heart_rate"].value if result else None,
            "qt_ms": result.measurements["qt"].value if result else None,
            "qtc_ms": result.qtc.value if result else None,
            "qtc_name": result.summary.qtc if result else "",
            "facts": facts_of(analysis.result, result) if result else None,
            "folded_patient_name": fold_for_search(analysis.source.get("patient_name") or ""),
            "stuck": self.attempt.state in (State.NEEDS_INPUT, State.FAILED),
            "signed": analysis.signed,
            "ever_signed": self.ever_signed or analysis.signed_revision is not None,
        }
        if not self.acquired_typed:
            in_file = analysis.source.get("acquired_at")
            status["acquired_at"] = aware(datetime.fromisoformat(in_file)) if in_file else None
        self.store(**status)

    def store(self, **fields: Any) -> None:
        """Save these fields and no others."""
        for name, value in fields.items():
            setattr(self, name, value)
        Recording.objects.filter(pk=self.pk).update(**fields)


def with_rise(result: Result, urgent_rise_text: str) -> Result:
    return with_alarm(result, "urgent", urgent_rise_text) if urgent_rise_text else result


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
    # The corrections of the run before that do not apply to this one, in words.
    left_behind = models.JSONField(default=list)

    class Meta(Job.Meta):
        verbose_name_plural = "analyses"

    def __str__(self) -> str:
        return str(self.pk)

    @property
    def folder(self) -> str:
        return self.folder_of(self.attempts)

    def folder_of(self, attempt: int) -> str:
        """Named by attempt, so that a worker thought dead cannot write over its successor."""
        return f"{recording_folder(self.recording_id)}/{self.pk}-{attempt}"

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
        """With its corrections, once it is done. Outputs show `Recording.result`."""
        return Result.from_dict(self.corrected_result or self.automatic_result)

    @property
    def signed(self) -> bool:
        return self.signed_revision == self.revision

    def time_limit_s(self) -> float:
        """By size, so that a small file that hangs in a batch is not given a Holter's time."""
        size_bytes = self.recording.files.aggregate(total=Sum("size_bytes"))["total"] or 0
        by_size_s = settings.QUICK_JOB_LIMIT_S * max(1, size_bytes / QUICK_LANE_MAX_BYTES)
        return min(by_size_s, super().time_limit_s())

    def finish(self, state: State, **outcome: Any) -> bool:
        """A good run takes the place of the one that was shown. Any other leaves it standing."""
        with transaction.atomic():
            self.lock_as_latest()
            if finished := super().finish(state, **outcome):
                if state == State.DONE:
                    Recording.objects.filter(attempt=self).update(analysis=self)
                self.refresh_status("an ECG was analysed")
        return finished

    def lock_as_latest(self) -> bool:
        """Whether this is still its recording's attempt, which it then stays until the commit."""
        return Recording.objects.select_for_update(no_key=True).filter(attempt=self).exists()

    def update_as_seen(self, **changes: Any) -> bool:
        """False, with nothing changed, if it was edited or replaced since it was read.

        Also while a further run is under way: that takes over the reading as it was.
        """
        shown = Recording.objects.select_for_update(no_key=True).filter(analysis=self).first()
        as_seen = Analysis.objects.filter(pk=self.pk, revision=self.revision)
        return bool(shown and not shown.attempt.pending and as_seen.update(**changes))

    def refresh_status(self, cause: str = "") -> None:
        Recording(pk=self.recording_id).refresh_status(cause)
