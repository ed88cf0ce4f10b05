"""Model fields whose forms take what people in Poland type."""

from typing import Any, TypeVar

from django.db import models

from config.common import forms

# Type parameters as in django-stubs: what a field takes, and what it gives.
_Set = TypeVar("_Set", contravariant=True)
_Get = TypeVar("_Get", covariant=True)


class DecimalField(models.DecimalField[_Set, _Get]):
    def formfield(self, *args: Any, **kwargs: Any) -> Any:
        return super().formfield(**{**kwargs, "form_class": forms.DecimalField})


class DateField(models.DateField[_Set, _Get]):
    def formfield(self, *args: Any, **kwargs: Any) -> Any:
        return super().formfield(**{**kwargs, "form_class": forms.DateField})


class MonthField(models.DateField[_Set, _Get]):
    """A month, stored as its first day."""

    def formfield(self, *args: Any, **kwargs: Any) -> Any:
        # The admin would give it a calendar of days.
        kwargs.pop("widget", None)
        return super().formfield(**{**kwargs, "form_class": forms.MonthField})


class URLField(models.URLField[_Set, _Get]):
    def formfield(self, *args: Any, **kwargs: Any) -> Any:
        return super().formfield(**{**kwargs, "assume_scheme": "https"})


class EndDateField(models.DateField[_Set, _Get]):
    """The exclusive end of a window. People see and type the day before it."""

    def formfield(self, *args: Any, **kwargs: Any) -> Any:
        return super().formfield(**{**kwargs, "form_class": forms.LastDayField})
