"""Release 0.1.0 loaded PGNiG nr 13 with no doubt about July to December 2024, when its price was no longer used."""

from datetime import date
from decimal import Decimal

from django.db import migrations
from django.utils import timezone

JULY = date(2024, 7, 1)
PRINTED = {Decimal("29.097"), Decimal("29.040")}
SUCCESSORS = {Decimal("23.965"), Decimal("23.918")}
FACT = {
    "subject": "dates",
    "valid_from": JULY,
    "reason": "Od 1 lipca 2024 r. faktury stosują następną taryfę (23,965 gr/kWh; grupy 5 – 23,918 gr/kWh), a nie te ceny.",
    "reason_en": "From 1 July 2024 invoices use the next tariff (23,965 gr/kWh; group 5 23,918 gr/kWh), not these prices.",
}


def is_put_right(tariff):
    """Whether staff have replaced the printed price, in the table itself or by a cap over those months."""
    prices = set(tariff.groups.values_list("gas_exempt", flat=True))
    caps = tariff.limits.filter(valid_from__lte=JULY, valid_to__gte=tariff.valid_to)
    return not prices & PRINTED or bool(SUCCESSORS & (prices | set(caps.values_list("rows__gas_exempt", flat=True))))


def add_doubt(apps, schema_editor):
    # Known by its days and prices, since staff may have renamed it, or replaced it with a corrected copy.
    across_july = apps.get_model("tariffs", "Tariff").objects.filter(
        company__code="pgnig", kind="sale", valid_from__lt=JULY, valid_to__gt=JULY
    )
    for tariff in across_july.exclude(status="superseded").exclude(facts__valid_from=JULY):
        if not is_put_right(tariff):
            fact = tariff.facts.create(**FACT)
            apps.get_model("tariffs", "HistoricalUnconfirmedFact").objects.create(
                id=fact.pk, tariff_id=tariff.pk, history_date=timezone.now(), history_type="+", **FACT
            )


class Migration(migrations.Migration):
    dependencies = [("tariffs", "0002_release_0_2_0")]

    operations = [migrations.RunPython(add_doubt, migrations.RunPython.noop)]
