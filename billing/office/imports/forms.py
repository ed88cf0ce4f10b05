"""Staff's word on how a file is laid out."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from config.common.imports.findings import Findings, Heading
from config.common.imports.layouts import LONGEST_NAME
from config.common.sheets.headings import key
from config.common.sheets.layout import DAY_FIRST, MONTH_FIRST, Layout

UNREAD = "-"
LONGEST_CONSTANT = 250


class LayoutForm(forms.Form):
    """Has a field for each of the file's columns, and for each constant that is set or needed."""

    other_field = forms.ChoiceField(label=gettext_lazy("Another field"), required=False)
    other_value = forms.CharField(label=gettext_lazy("Its value"), required=False, max_length=LONGEST_CONSTANT)
    unread_sheets = forms.MultipleChoiceField(
        label=gettext_lazy("Sheets to leave out"), required=False, widget=forms.CheckboxSelectMultiple
    )
    slashes = forms.ChoiceField(
        label=gettext_lazy("A date such as 10/03/2026"),
        required=False,
        choices=[
            ("", gettext_lazy("as the file's other dates show")),
            (DAY_FIRST, gettext_lazy("is 10 March")),
            (MONTH_FIRST, gettext_lazy("is 3 October")),
        ],
    )
    no_header = forms.BooleanField(label=gettext_lazy("The file has no header row"), required=False)
    name = forms.CharField(
        label=gettext_lazy("Save as a layout named"),
        required=False,
        max_length=LONGEST_NAME,
        help_text=gettext_lazy("For the next such file. It takes the place of a layout with the same name."),
    )

    def __init__(self, *args: Any, findings: Findings, layout: Layout, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.findings, self.before = findings, layout
        chosen = {key(heading): name for heading, name in layout.columns.items()}
        for at, heading in enumerate(findings.headings):
            as_it_is = _("values for this heading") if heading.runs_across else _("not chosen")
            self.fields[f"column_{at}"] = forms.ChoiceField(
                label=heading.text,
                required=False,
                choices=[("", as_it_is), (UNREAD, _("leave out")), *findings.fields],
                initial=chosen[key(heading.text)] or UNREAD if key(heading.text) in chosen else heading.field,
            )
        for name, title in findings.fields:
            if name in findings.missing or name in layout.constants:
                self.fields[f"constant_{name}"] = forms.CharField(
                    label=title, required=False, max_length=LONGEST_CONSTANT, initial=layout.constants.get(name)
                )
        self.fields["other_field"].choices = [("", "–"), *findings.fields]  # type: ignore[attr-defined]
        self.fields["unread_sheets"].choices = [(name, name) for name in findings.sheets]  # type: ignore[attr-defined]
        self.initial = {
            "unread_sheets": layout.unread_sheets,
            "slashes": layout.slashes,
            "no_header": not layout.has_header,
        }

    def columns(self) -> Iterator[tuple[Heading, forms.BoundField]]:
        return ((heading, self[f"column_{at}"]) for at, heading in enumerate(self.findings.headings))

    def constants(self) -> list[forms.BoundField]:
        return [self[name] for name in self.fields if name.startswith("constant_")]

    def clean(self) -> dict[str, Any]:
        if self.cleaned_data.get("other_value") and not self.cleaned_data.get("other_field"):
            self.add_error("other_field", _("Choose the field that this value is for."))
        return self.cleaned_data

    def layout(self) -> Layout:
        data = self.cleaned_data
        columns = {heading.text: data[field.name] for heading, field in self.columns() if data[field.name]}
        if data["no_header"] == self.before.has_header:
            # The columns now go by other names.
            columns = {}
        constants = {field.name.removeprefix("constant_"): data[field.name] for field in self.constants()}
        constants[data["other_field"]] = data["other_value"]
        return Layout(
            columns={heading: "" if name == UNREAD else name for heading, name in columns.items()},
            constants={name: value for name, value in constants.items() if value},
            unread_sheets=data["unread_sheets"],
            has_header=not data["no_header"],
            slashes=data["slashes"],
        )
