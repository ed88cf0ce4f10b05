from typing import Any

from django import forms
from django.db.models import UniqueConstraint
from django.utils.translation import gettext as _


class PartFormSet(forms.BaseInlineFormSet):
    model: Any

    def clean(self) -> None:
        """Rows are stored one by one, so none may take a key that another holds until the same save."""
        super().clean()
        for constraint in self.model._meta.constraints:
            if isinstance(constraint, UniqueConstraint):
                self._check_no_key_changes_hands([name for name in constraint.fields if name != self.fk.name])

    def get_unique_error_message(self, unique_check: Any) -> str:
        return _("Two rows have the same value of: %(fields)s.") % {"fields": self._labels(unique_check)}

    def _check_no_key_changes_hands(self, names: list[str]) -> None:
        holders = {tuple(form.initial.get(name) for name in names): form for form in self.initial_forms}
        for form in self.initial_forms:
            key = tuple(form.cleaned_data.get(name) for name in names)
            if not form.cleaned_data.get("DELETE") and None not in key and holders.get(key, form) is not form:
                problem = _(
                    "Another row has had this value until now (%(fields)s). First change or delete that row, and save."
                )
                form.add_error(None, problem % {"fields": self._labels(names)})

    def _labels(self, names: Any) -> str:
        labels = {field.name: field.verbose_name for field in self.model._meta.fields}
        return ", ".join(str(labels[name]) for name in names if name != self.fk.name)
