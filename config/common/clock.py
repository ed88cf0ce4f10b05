"""Views and commands read the clock here and pass the date down."""

from datetime import date, datetime

from django.utils import timezone


def now() -> datetime:
    return timezone.localtime()


def today() -> date:
    return now().date()
