"""The staff roles and the tables of interest rates."""

from datetime import date
from decimal import Decimal
from fnmatch import fnmatchcase
from typing import Any

from django.apps import apps as installed
from django.contrib.auth.management import create_permissions

from config.common.seeding import seed

# Second-hand figures, so they are stored unconfirmed.
STATUTORY_INTEREST = {
    date(2022, 9, 8): "12.25",
    date(2023, 9, 7): "11.50",
    date(2023, 10, 5): "11.25",
    date(2025, 5, 8): "10.75",
    date(2025, 7, 3): "10.50",
    date(2025, 9, 4): "10.25",
    date(2025, 10, 9): "10.00",
    date(2025, 11, 6): "9.75",
    date(2025, 12, 4): "9.50",
    date(2026, 3, 5): "9.25",
}
# For commercial transactions, by half-year. Only the last was read at its source, M.P. 2026 poz. 642.
COMMERCIAL_INTEREST = {
    date(2023, 1, 1): "16.75",
    date(2024, 1, 1): "15.75",
    date(2025, 7, 1): "15.25",
    date(2026, 1, 1): "14.00",
    date(2026, 7, 1): "13.75",
}
_READ_AT_SOURCE = {date(2026, 7, 1)}

APPS = ("tariffs", "customers", "billing")
SERVICE, BILLING, TARIFFS, APPROVAL, AUDIT = (
    "Obsługa klienta",
    "Rozliczenia",
    "Taryfy",
    "Zatwierdzanie taryf",
    "Audyt",
)
# Patterns of `app.codename`.
ROLES = {
    SERVICE: [
        "*.view_*",
        "customers.add_*",
        "customers.change_*",
        "billing.*_complaint",
        "billing.*_ticket",
        "billing.*_note",
        "billing.add_charge",
        "billing.agree_instalments",
        "billing.defer_due_date",
        "billing.pause_collection",
    ],
    BILLING: [
        "*.view_*",
        "customers.add_*",
        "customers.change_*",
        "billing.*",
        "tariffs.*_calorificvalue",
        "tariffs.*_indexvalue",
        "tariffs.*_priceindex",
    ],
    TARIFFS: ["tariffs.view_*", "tariffs.add_*", "tariffs.change_*", "tariffs.delete_*"],
    APPROVAL: ["tariffs.view_*", "tariffs.approve_tariff"],
    AUDIT: ["*.view_*"],
}


def fill_empty_tables(**migrated: Any) -> None:
    rates = [
        {"valid_from": day, "percent": Decimal(rate), "confirmed": False} for day, rate in STATUTORY_INTEREST.items()
    ]
    seed("billing.InterestRate", rates, **migrated)
    commercial = [
        {"valid_from": day, "percent": Decimal(rate), "for_business": True, "confirmed": day in _READ_AT_SOURCE}
        for day, rate in COMMERCIAL_INTEREST.items()
    ]
    seed("billing.InterestRate", commercial, among={"for_business": True}, **migrated)
    _grant_roles(apps=migrated.get("apps", installed), using=migrated["using"])


def _grant_roles(*, apps: Any, using: str) -> None:
    """Only ever adds, so that an administrator may widen a role."""
    try:
        groups, permissions = (apps.get_model("auth", name).objects.using(using) for name in ("Group", "Permission"))
    except LookupError:
        return
    for label in APPS:
        create_permissions(installed.get_app_config(label), verbosity=0, using=using, apps=apps)
    ours = permissions.filter(content_type__app_label__in=APPS).exclude(codename__contains="historical")
    names = {pk: f"{app}.{code}" for pk, app, code in ours.values_list("pk", "content_type__app_label", "codename")}
    for role, patterns in ROLES.items():
        granted = [pk for pk, name in names.items() if any(fnmatchcase(name, pattern) for pattern in patterns)]
        groups.get_or_create(name=role)[0].permissions.add(*granted)
