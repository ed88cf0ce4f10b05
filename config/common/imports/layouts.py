"""Layouts that are kept under a name, for the next file of their kind."""

from dataclasses import asdict

from django.contrib.auth.models import User

from config.common import clock
from config.common.models import SavedLayout
from config.common.refusal import N_, Refusal
from config.common.sheets.columns import text
from config.common.sheets.layout import Layout
from config.common.text import fold, tidy

LONGEST_NAME = 60


def saved_layout(kind: str, name: str) -> Layout:
    if saved := _find(kind, name):
        return Layout(**saved.choices)
    names = ", ".join(SavedLayout.objects.filter(kind=kind).values_list("name", flat=True))
    raise Refusal(N_("This import has no layout “%(name)s”. Saved: %(names)s."), name=name, names=names or "–")


def save_layout(kind: str, name: str, layout: Layout, *, by: User | None) -> None:
    """It takes the place of one with the same name."""
    if not (name := text(LONGEST_NAME)(tidy(name))):
        raise Refusal(N_("A layout needs a name."))
    known = _find(kind, name)
    details = {"choices": asdict(layout), "saved_by": by, "saved_at": clock.now()}
    SavedLayout.objects.update_or_create(kind=kind, name=known.name if known else name, defaults=details)


def _find(kind: str, name: str) -> SavedLayout | None:
    return next((each for each in SavedLayout.objects.filter(kind=kind) if fold(each.name) == fold(name)), None)
