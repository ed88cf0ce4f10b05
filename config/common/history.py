"""Who changed what and when, with the values before and after, from django-simple-history's records."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db import models
from django.utils.translation import gettext as _

from config.common.fields import EndDateField
from config.common.tags import last_day
from config.common.words import show


@dataclass(frozen=True)
class FieldChange:
    label: str
    before: str
    after: str


@dataclass(frozen=True)
class Change:
    when: datetime
    who: str
    what: str
    action: str
    fields: list[FieldChange]


def shown(field: models.Field, value: Any) -> str:
    """A stored value as people read it."""
    if value is None or value == "":
        return "–"
    if isinstance(field, EndDateField):
        return last_day(value)
    if isinstance(value, bool):
        return _("yes") if value else _("no")
    if isinstance(value, datetime):
        return show(value.date())
    return show(dict(field.flatchoices).get(value, value))


def differences(before: Any, after: Any, fields: Iterable[models.Field]) -> list[FieldChange]:
    """The fields in which two rows differ. A missing row has no values."""
    found = []
    for field in fields:
        old, new = (shown(field, getattr(row, field.attname, None)) for row in (before, after))
        if old != new:
            found.append(FieldChange(str(field.verbose_name), old, new))
    return found


def changes(*histories: models.QuerySet) -> list[Change]:
    """The entries of these historical querysets, newest first."""
    actions = {"+": _("added"), "~": _("changed"), "-": _("removed")}
    found = []
    for history in histories:
        model = history.model.instance_type
        kept = {field.name for field in history.model.tracked_fields}
        fields = [f for f in model._meta.fields if f.name in kept and not f.primary_key]
        latest: dict[int, Any] = {}
        for record in history.select_related("history_user").order_by("history_date", "history_id"):
            after = None if record.history_type == "-" else record
            before = latest.get(record.id)
            compared = fields if before and after else [f for f in fields if not f.is_relation]
            latest[record.id] = record
            if changed := differences(before, after, compared):
                what = f"{model._meta.verbose_name} {record.instance}"
                who = str(record.history_user or _("a command"))
                found.append(Change(record.history_date, who, what, actions[record.history_type], changed))
    return sorted(found, key=lambda change: change.when, reverse=True)
