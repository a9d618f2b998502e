"""What the reading room's scripts may send."""

from dataclasses import fields
from typing import Any, get_args

from django import forms
from django.http import QueryDict

from detection import InputError
from detection.beats import MARKS
from detection.measuring.corrections import Correction
from detection.result import EventKind
from twweb.review.corrections import CORRECTION_TYPES
from twweb.review.models import Edit
from twweb.review.windows import MAX_SPAN_S


class ScriptForm(forms.Form):
    def checked(self) -> dict[str, Any]:
        for name, errors in self.errors.items():
            raise InputError(f"{name}: {errors[0]}")
        return self.cleaned_data


class StartForm(ScriptForm):
    """A moment of one recording."""

    start_s = forms.FloatField(min_value=0, required=False)

    def __init__(self, data: QueryDict, result: dict[str, Any]) -> None:
        super().__init__(data)
        self.result = result

    def clean_start_s(self) -> float:
        start_s: float = self.cleaned_data["start_s"] or 0
        if start_s > self.result["duration_s"]:
            raise forms.ValidationError("The recording ends before that. Choose an earlier time.")
        return start_s


class PlaceForm(StartForm):
    """A moment and a lead; by default, the lead that the result shows."""

    lead = forms.CharField(required=False, strip=False)

    def clean_lead(self) -> str:
        lead: str = self.cleaned_data["lead"] or self.result["lead"]
        if lead not in self.result["leads"]:
            raise forms.ValidationError(f"Choose one of {', '.join(self.result['leads'])}.")
        return lead


class WindowForm(PlaceForm):
    span_s = forms.FloatField(min_value=0.1, max_value=MAX_SPAN_S)
    all_leads = forms.BooleanField(required=False)
    filtered = forms.BooleanField(required=False)


class EditForm(ScriptForm):
    """An action, with the fields of its correction."""

    version = forms.CharField()
    action = forms.ChoiceField(choices=Edit.Action)
    beat = forms.IntegerField(min_value=0)
    lead = forms.CharField(strip=False)
    mark = forms.ChoiceField(choices=[(mark, mark) for mark in MARKS])
    time_s = forms.FloatField()
    offset_ms = forms.FloatField()
    excluded = forms.BooleanField(required=False)
    kind = forms.ChoiceField(choices=[(kind, kind) for kind in get_args(EventKind)])
    start_s = forms.FloatField()
    dismissed = forms.BooleanField(required=False)

    def __init__(self, data: QueryDict) -> None:
        super().__init__(data)
        self.type = CORRECTION_TYPES.get(data.get("action", ""))
        self.arguments = [field.name for field in fields(self.type)] if self.type else []
        sent = ("version", "action", *(name for name in self.arguments if name != "by"))
        self.fields = {name: self.fields[name] for name in sent}

    def correction(self) -> Correction | None:
        """None for an undo or a reset. `make_edit` fills in who it is by."""
        values: dict[str, Any] = self.checked() | {"by": ""}
        return self.type(**{name: values[name] for name in self.arguments}) if self.type else None
