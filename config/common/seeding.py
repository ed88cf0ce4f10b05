from collections.abc import Iterable, Mapping
from typing import Any

from django.apps import apps as installed
from django.apps.registry import Apps


def seed(
    label: str,
    rows: Iterable[Mapping[str, Any]],
    *,
    using: str,
    among: Mapping[str, Any] | None = None,
    apps: Apps = installed,
    **signal: Any,
) -> None:
    """Fills a table, or the part that `among` picks, if it is empty.

    Takes the arguments of the `post_migrate` signal.
    """
    try:
        model = apps.get_model(label)
    except LookupError:
        return
    if not model.objects.using(using).filter(**among or {}).exists():
        model.objects.using(using).bulk_create(model(**row) for row in rows)
