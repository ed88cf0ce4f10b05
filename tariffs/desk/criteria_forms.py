"""The forms of the criteria page. They are sent together, so that filling the table loses nothing typed in it."""

from collections.abc import Mapping, Sequence
from typing import Any

from django import forms
from django.db import transaction
from django.utils.translation import gettext_lazy as _

from config.common import forms as typed
from tariffs.desk.bounds import KWH, M3
from tariffs.desk.criteria import Criteria, Family, criteria_fields, criteria_of, families, set_criteria
from tariffs.desk.forms import PasteForm
from tariffs.desk.usual_bands import QUALIFYING_FIELDS, UsualBands
from tariffs.models import Group, Tariff

_CLAUSES = ["criteria_clause", "price_clause"]


class UsualBandsForm(forms.Form):
    source = forms.ChoiceField(
        label=_("Start from the bands of"),
        help_text=_("Groups are matched by their codes. Check each band against your own tariff."),
    )

    def __init__(self, *args: Any, offered: Sequence[UsualBands], count: int, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.offered = {each.key: each for each in offered}
        label = _("%(tariff)s (groups: %(found)s of %(all)s)")
        fields: Any = self.fields
        fields["source"].choices = [
            (each.key, label % {"tariff": each.source.name, "found": len(each.criteria), "all": count})
            for each in offered
        ]

    def clean_source(self) -> UsualBands:
        return self.offered[self.cleaned_data["source"]]


class CriteriaPasteForm(PasteForm):
    text = forms.CharField(
        label=_("Paste the table of criteria"),
        required=False,
        widget=forms.Textarea(attrs={"rows": 4, "placeholder": "W-2   b ≤ 110   300 < a ≤ 1 200 m³"}),
        help_text=_("On each row the group, its capacity b, its yearly use a, and any other criterion in words."),
    )
    yearly_unit = forms.ChoiceField(
        label=_("Its yearly use is in"),
        required=False,
        choices=[("", _("the unit that the table names")), (M3, M3), (KWH, KWH)],
    )


class CriteriaGrid(forms.Form):
    """The criteria of all a tariff's groups, and what holds for them together."""

    def __init__(self, *args: Any, tariff: Tariff, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.tariff, self.groups = tariff, list(tariff.groups.all())
        self.families, self.columns = families(self.groups), criteria_fields()
        self.filled: set[str] = set()
        for family in self.families:
            stored = criteria_of(family.first)
            for name, field in criteria_fields().items():
                field.initial = stored[name]
                field.widget.attrs["aria-label"] = f"{family.code}: {field.label}"
                self.fields[f"{family.first.code}/{name}"] = field
        for name, field in forms.fields_for_model(Tariff, QUALIFYING_FIELDS).items():
            self.fields[name] = typed.WholeNumberField(
                label=field.label,
                help_text=field.help_text,
                required=False,
                max_value=999,
                initial=getattr(tariff, name),
            )
        for name, field in forms.fields_for_model(Group, _CLAUSES).items():
            cited = {getattr(group, name) for group in self.groups}
            field.initial = cited.pop() if len(cited) == 1 else ""
            field.help_text = _("A clause typed here is set for every group.")
            self.fields[name] = field

    def refilled(self, criteria: Mapping[str, Criteria], parameters: Mapping[str, Any]) -> "CriteriaGrid":
        """Gives an unsaved grid with what was typed into this one, and these values over it."""
        cells = {f"{code}/{name}": value for code, row in criteria.items() for name, value in row.items()}
        typed_in = {name: self[name].data for name in self.fields}
        missing = {name: value for name, value in parameters.items() if not typed_in[name]}
        grid = CriteriaGrid(tariff=self.tariff, initial=typed_in | cells | missing)
        grid.filled = set(criteria)
        return grid

    def rows(self) -> list[tuple[Family, list[forms.BoundField], bool]]:
        return [
            (family, [self[f"{family.first.code}/{name}"] for name in self.columns], family.first.code in self.filled)
            for family in self.families
        ]

    def shared_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in QUALIFYING_FIELDS + _CLAUSES]

    @transaction.atomic
    def save(self) -> None:
        data = self.cleaned_data
        clauses = {name: data[name] for name in _CLAUSES if name in self.changed_data}
        for family in self.families:
            criteria = {name: data[f"{family.first.code}/{name}"] for name in self.columns}
            for group in family.groups if clauses or criteria != criteria_of(family.first) else ():
                set_criteria(group, criteria)
                for name, clause in clauses.items():
                    setattr(group, name, clause)
                group.save()
        self.tariff.refresh_from_db()
        self.tariff.check_open()
        for name in QUALIFYING_FIELDS:
            setattr(self.tariff, name, data[name])
        self.tariff.save(update_fields=QUALIFYING_FIELDS)
