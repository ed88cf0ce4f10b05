"""Form fields that take what people in Poland type."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, TypeVar

from django import forms
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile
from django.forms.renderers import TemplatesSetting
from django.utils.translation import gettext as _

from config.common import clock
from config.common.dates import parse_date, parse_month
from config.common.numbers import parse_decimal, parse_whole
from config.common.refusal import Refusal
from config.common.sheets.grid import check_size
from config.common.words import say

T = TypeVar("T")


class Renderer(TemplatesSetting):
    form_template_name = "common/form.html"
    field_template_name = "common/field.html"


@contextmanager
def as_validation_error(field: str | None = None) -> Iterator[None]:
    """Lets a `clean` method call a rule."""
    try:
        yield
    except Refusal as refusal:
        lines = say(refusal).splitlines()
        raise ValidationError({field: lines} if field else lines) from refusal


@contextmanager
def shown_on(form: forms.BaseForm, field: str | None = None) -> Iterator[None]:
    """Lets a view call an operation: a refusal ends the block and appears on the form."""
    try:
        yield
    except Refusal as refusal:
        for line in say(refusal).splitlines():
            form.add_error(field, line)


def _parsed(value: object, parse: Callable[[str], T]) -> T | None:
    text = "" if value is None else str(value).strip()
    with as_validation_error():
        return parse(text) if text else None


class DecimalField(forms.DecimalField):
    widget = forms.TextInput(attrs={"inputmode": "decimal", "autocomplete": "off", "class": "number"})

    def to_python(self, value: Any) -> Any:
        return value if isinstance(value, Decimal) else _parsed(value, parse_decimal)

    def prepare_value(self, value: Any) -> Any:
        return f"{value:f}".replace(".", ",") if isinstance(value, Decimal) else value


class WholeNumberField(forms.IntegerField):
    widget = forms.TextInput(attrs={"inputmode": "numeric", "autocomplete": "off", "class": "number"})

    def to_python(self, value: Any) -> int | None:
        return _parsed(value, parse_whole)


class DateField(forms.DateField):
    widget = forms.DateInput(attrs={"autocomplete": "off", "class": "date"})

    def to_python(self, value: Any) -> date | None:
        return _parsed(value, parse_date)


class PastDateField(DateField):
    def validate(self, value: date | None) -> None:
        super().validate(value)
        if value and value > clock.today():
            raise ValidationError(_("This day is in the future."))


class MonthField(DateField):
    widget = forms.DateInput(format="%Y-%m", attrs={"autocomplete": "off", "class": "date"})

    def to_python(self, value: Any) -> date | None:
        return _parsed(value, parse_month)


class LastDayField(DateField):
    """Shows and takes the last day included; its value is the exclusive end, the day after."""

    def prepare_value(self, value: Any) -> Any:
        return value - timedelta(days=1) if isinstance(value, date) else value

    def to_python(self, value: Any) -> date | None:
        if isinstance(value, date):
            return value
        last_day = super().to_python(value)
        return last_day and last_day + timedelta(days=1)


class UploadField(forms.FileField):
    """Its value is the file's bytes."""

    def clean(self, data: Any, initial: Any = None) -> bytes | None:
        upload: UploadedFile | None = super().clean(data, initial)
        if not upload:
            return None
        with as_validation_error():
            check_size(upload.size or 0)
        return upload.read()
