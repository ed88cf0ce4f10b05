"""A tariff's whole price table as one form."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from config.common.text import tidy
from tariffs.desk.criteria import Criteria, criteria_fields, criteria_of, set_criteria
from tariffs.desk.pasting import MONTHLY, MOST_GROUPS, Prices
from tariffs.models import Group, Tariff
from tariffs.models.prices import column_label

_NEW = "/new"


class PriceGrid(forms.Form):
    """In a draft it also adds and removes groups, and a group with no monthly charge is a prepaid one."""

    def __init__(
        self,
        *args: Any,
        tariff: Tariff,
        pasted: Prices | None = None,
        areas: Mapping[str, str] | None = None,
        criteria: Mapping[str, Criteria] | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(*args, **kwargs)
        self.tariff, self.groups, self.pasted = tariff, list(tariff.groups.all()), pasted or {}
        areas, criteria = areas or {}, criteria or {}
        stored = {group.code for group in self.groups}
        sent = [name.removesuffix(_NEW) for name in self.data if name.endswith(_NEW) and name == tidy(name)]
        self.new_groups = [
            Group(tariff=tariff, code=code, tariff_area=areas.get(code, ""))
            for code in (sent or list(self.pasted))[:MOST_GROUPS]
            if code not in stored
        ]
        self.groups += self.new_groups
        self.has_areas = tariff.is_draft and any(
            group.tariff_area or f"{group.code}/area" in self.data for group in self.groups
        )
        self.changed_groups: list[Group] = []
        self.removed_groups: list[Group] = []
        self.newly_prepaid: list[Group] = []
        for group in self.groups:
            self._add_visible_fields(group)
            self._add_hidden_fields(group, criteria.get(group.code))

    def _add_visible_fields(self, group: Group) -> None:
        fields: dict[str, Any] = {}
        if self.has_areas:
            fields["area"] = Group._meta.get_field("tariff_area").formfield(initial=group.tariff_area, help_text="")
        prices = {**group.prices, **self.pasted.get(group.code, {})}
        for column in self.tariff.columns:
            fields[column] = Group._meta.get_field(column).formfield(initial=prices.get(column))  # type: ignore[union-attr]
            fields[column].label = column_label(column)
        if self.tariff.is_draft:
            fields["remove"] = forms.BooleanField(label=_("Remove"), required=False)
        for name, field in fields.items():
            field.widget.attrs["aria-label"] = f"{group.code}: {field.label}"
            self.fields[f"{group.code}/{name}"] = field

    def _add_hidden_fields(self, group: Group, criteria: Criteria | None) -> None:
        """Carries what a pasted sheet said beside its prices, until they are saved."""
        if not group.pk:
            self.fields[group.code + _NEW] = forms.Field(widget=forms.HiddenInput, initial=1, required=False)
        if criteria or f"{group.code}/criteria/gas" in self.data:
            initial = criteria_of(group) | (criteria or {})
            for name, field in criteria_fields().items():
                field.initial, field.widget = initial[name], forms.HiddenInput()
                self.fields[f"{group.code}/criteria/{name}"] = field

    def rows(self) -> list[tuple[Group, list[forms.BoundField], bool]]:
        names = ["area", *self.tariff.columns, "remove"]
        return [
            (
                group,
                [self[key] for name in names if (key := f"{group.code}/{name}") in self.fields],
                group.code in self.pasted,
            )
            for group in self.groups
        ]

    def clean(self) -> dict[str, Any]:
        if self.new_groups and not self.tariff.is_draft:
            raise ValidationError(_("Groups are added only to a draft, and this tariff is no longer one."))
        for group in self.groups if not self.errors else ():
            if self.cleaned_data.get(f"{group.code}/remove"):
                self.removed_groups.append(group)
                continue
            before = forms.model_to_dict(group)
            self._fill(group)
            try:
                group.full_clean(exclude=["tariff"], validate_unique=False, validate_constraints=False)
            except ValidationError as error:
                self.add_error(None, f"{group.code}: {' '.join(error.messages)}")
            if forms.model_to_dict(group) != before:
                self.changed_groups.append(group)
            if group.prepaid and not before["prepaid"]:
                self.newly_prepaid.append(group)
        return self.cleaned_data

    def _fill(self, group: Group) -> None:
        data = self.cleaned_data
        for column in self.tariff.columns:
            setattr(group, column, data[f"{group.code}/{column}"])
        group.tariff_area = data.get(f"{group.code}/area", group.tariff_area)
        if self.tariff.is_draft:
            group.prepaid = not MONTHLY & group.prices.keys()
        if f"{group.code}/criteria/gas" in data:
            set_criteria(group, {name: data[f"{group.code}/criteria/{name}"] for name in criteria_of(group)})

    @transaction.atomic
    def save(self) -> None:
        for group in self.removed_groups:
            if group.pk:
                group.delete()
        for group in self.changed_groups:
            group.save()
        self.tariff.announce_new_prices()
