"""Searches and orders a team's recordings."""

from typing import Any

from django import forms
from django.db.models import Q, QuerySet

from detection.judging.priority import HEADINGS
from twweb.accounts.models import User
from twweb.jobs.models import State
from twweb.recordings.access import listed_recordings
from twweb.recordings.folding import fold_for_search, fold_identifier
from twweb.recordings.models import Recording

ANY = ("", "Any")
STATE_FILTERS = {
    **{state.value: (state.label, Q(attempt__state=state)) for state in State},
    "unsigned": ("Done, unsigned", Q(analysis__state=State.DONE, signed=False)),
    "signed": ("Signed", Q(signed=True)),
    "amending": ("Being amended", Q(ever_signed=True, signed=False)),
}
PRIORITY_FILTERS: dict[str, tuple[str, Q]] = {
    "alarm": ("Unacknowledged alarm", Q(alarmed=True)),
    **{str(name): (heading, Q(priority=name)) for name, heading in HEADINGS.items()},
}
FINDING_FILTERS = {
    "urgent": ("Urgent", Q(urgent=True)),
    "needs_review": ("Needs review", Q(finding="needs_review")),
    "outside_limits": ("Outside limits", Q(finding="outside_limits")),
    "within_limits": ("Within limits", Q(finding="within_limits")),
}
RECENT_BATCHES = 100


def of_patient(search: str) -> Q:
    """Recordings whose patient's name or identifier holds the text, also one merged away."""
    key = fold_identifier(search)
    return (
        Q(folded_patient_name__contains=fold_for_search(search))
        | Q(patient__key__contains=key)
        | Q(patient__identifier__icontains=search)
        | Q(filed_under__key__contains=key)
    )


def _choice(filters: dict[str, tuple[Any, Q]]) -> forms.ChoiceField:
    choices = [ANY, *((key, label) for key, (label, _) in filters.items())]
    return forms.ChoiceField(required=False, choices=choices)


def _date(label: str) -> forms.DateField:
    return forms.DateField(label=label, required=False, widget=forms.DateInput({"type": "date"}))


class WorklistForm(forms.Form):
    q = forms.CharField(
        label="Search",
        required=False,
        max_length=200,
        widget=forms.SearchInput({"placeholder": "File or patient"}),
    )
    state = _choice(STATE_FILTERS)
    priority = _choice(PRIORITY_FILTERS)
    finding = _choice(FINDING_FILTERS)
    batch = forms.UUIDField(required=False, widget=forms.Select)
    since = _date("From")
    until = _date("To")

    def __init__(self, user: User, data: Any) -> None:
        super().__init__(data)
        self.user = user

    def offer_batches(self) -> None:
        batches = self.user.team.batches.order_by("-created_at").values_list("pk", "name")
        self.fields["batch"].widget.choices = [ANY, *batches[:RECENT_BATCHES]]

    def recordings(self) -> QuerySet[Recording]:
        """Unacknowledged alarms, then the unsigned by priority, each newest first."""
        if not self.is_valid():
            return Recording.objects.none()
        found = listed_recordings(self.user).filter(*self._conditions())
        return found.order_by("triage", "-uploaded_at", "pk")

    def _conditions(self) -> list[Q]:
        given = {name: value for name, value in self.cleaned_data.items() if value}
        return [self._condition(name, value) for name, value in given.items()]

    def _condition(self, name: str, value: Any) -> Q:
        match name:
            case "q":
                return Q(folded_name__contains=fold_for_search(value)) | of_patient(value)
            case "priority":
                return PRIORITY_FILTERS[value][1]
            case "state":
                return STATE_FILTERS[value][1]
            case "finding":
                return FINDING_FILTERS[value][1]
            case "batch":
                return Q(pk__in=Recording.objects.filter(entries__batch=value).values("pk"))
            case "since":
                return Q(uploaded_at__date__gte=value)
            case _:
                return Q(uploaded_at__date__lte=value)
