"""The settings of a recording, as typed in a page. detection.options checks their values."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from django import forms

from detection import InputError
from detection.leads import STANDARD_LEADS
from detection.methods import DEFAULT_METHOD, METHODS
from detection.options import option_text, parse_option
from detection.readers import LAYOUTS
from twweb.recordings.identity import check_identifier
from twweb.recordings.timing import acquisition

FROM_FILE = ("", "From the file")
COMMON_FIELDS = ("patient", "age", "sex", "lead", "method")
SCALE_FIELDS = ("fs", "unit", "base", "gain")
RARE_FIELDS = ("lead_names", "variable", "layout", "speed")


def _text(label: str, placeholder: str, help_text: str = "", **attrs: str) -> forms.CharField:
    widget = forms.TextInput({"placeholder": placeholder, "autocomplete": "off", **attrs})
    return forms.CharField(label=label, required=False, help_text=help_text, widget=widget)


def _number(label: str, help_text: str = "") -> forms.CharField:
    return _text(label, FROM_FILE[1], help_text, inputmode="decimal")


def _select(label: str, choices: Iterable[tuple[str, str]], help_text: str = "") -> forms.CharField:
    widget = forms.Select(choices=list(choices))
    return forms.CharField(label=label, required=False, help_text=help_text, widget=widget)


def _method_choices() -> list[tuple[str, str]]:
    return [
        ("", f"{method.title} (default)")
        if name == DEFAULT_METHOD
        else (name, f"{method.title} (research)")
        for name, method in METHODS.items()
    ]


class SettingsForm(forms.Form):
    patient = _text("Patient identifier", FROM_FILE[1])
    acquired_at = _text("Time of acquisition", FROM_FILE[1], "Such as 2025-03-01 09:30")
    age = _number("Age (years)")
    sex = _select("Sex", [FROM_FILE, ("female", "Female"), ("male", "Male")])
    lead = _text("Lead", "All usable leads", list="standard-leads")
    method = _select("Method", _method_choices())
    fs = _number("Sampling rate (Hz)")
    unit = _select("Unit", [FROM_FILE, ("mV", "mV"), ("uV", "µV"), ("V", "V")])
    base = _number("Base")
    gain = _number("Gain")
    lead_names = _text("Lead names", FROM_FILE[1], "One for each column: I,II,V1")
    variable = _text("Signal", FROM_FILE[1], "Where a file holds several")
    layout = _select("Sample format", [FROM_FILE, *LAYOUTS.items()], "Of a .dat with no .hea")
    speed = _number("Paper speed (mm/s)", "Of a PDF, whose gain is in mm/mV")

    standard_leads = STANDARD_LEADS

    def __init__(
        self,
        data: Mapping[str, Any] | None = None,
        stored: Mapping[str, Any] | None = None,
        choices: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        """`choices` turns text fields into lists, where the file has told us the valid answers."""
        initial = {name: option_text(value) for name, value in (stored or {}).items()}
        super().__init__(data, initial=initial)
        for name, values in (choices or {}).items():
            field = self.fields[name]
            if blank := field.widget.attrs.get("placeholder"):
                options = dict.fromkeys([*values, *filter(None, [initial.get(name)])])
                field.widget = forms.Select(choices=[("", blank), *((v, v) for v in options)])

    def clean(self) -> dict[str, Any]:
        for name, value in list(self.cleaned_data.items()):
            try:
                if name == "patient":
                    check_identifier(value)
                elif name == "acquired_at":
                    acquisition(value)
                else:
                    parse_option(name, value)
            except InputError as error:
                self.add_error(name, str(error))
        return self.cleaned_data

    def changes(self) -> dict[str, Any]:
        """The options that were sent. One that was left out is not cleared."""
        return {
            name: value
            for name, value in self.cleaned_data.items()
            if name in self.data and name not in ("patient", "acquired_at")
        }

    def first_error(self) -> str:
        return str(next(iter(self.errors.values()))[0])

    def group(self, names: Iterable[str]) -> list[forms.BoundField]:
        return [self[name] for name in names]

    def ask_for(self, names: Sequence[str]) -> list[forms.BoundField]:
        """These fields, no longer offering to take their values from the file."""
        for name in names:
            widget = self.fields[name].widget
            widget.attrs.pop("placeholder", None)
            if isinstance(widget, forms.Select):
                widget.choices = [("", "Choose one"), *list(widget.choices)[1:]]
        return self.group(names)

    def common_fields(self) -> list[forms.BoundField]:
        return self.group(COMMON_FIELDS)

    def scale_fields(self) -> list[forms.BoundField]:
        return self.group(SCALE_FIELDS)

    def rare_fields(self) -> list[forms.BoundField]:
        return self.group(RARE_FIELDS)
