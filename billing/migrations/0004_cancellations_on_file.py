"""Forecasts that were corrected to zero count as cancelled, and each contract learns the day it was entered."""

from django.db import migrations
from django.db.models import OuterRef, Subquery
from django.db.models.functions import TruncDate


def fill_in(apps, schema_editor):
    using = schema_editor.connection.alias
    Invoice, Cancellation = (apps.get_model("billing", name) for name in ("Invoice", "Cancellation"))
    # Nothing but its cancellation ever lowered a forecast.
    to_zero = Invoice.objects.using(using).filter(corrects__kind="forecast", gross__lt=0)
    Cancellation.objects.using(using).bulk_create(
        (Cancellation(invoice_id=forecast, correction_id=pk) for pk, forecast in to_zero.values_list("pk", "corrects")),
        batch_size=500,
    )
    history = apps.get_model("customers", "HistoricalContract").objects.filter(id=OuterRef("pk"))
    first = history.order_by("history_date").values(day=TruncDate("history_date"))[:1]
    apps.get_model("customers", "Contract").objects.using(using).update(entered_on=Subquery(first))


class Migration(migrations.Migration):
    dependencies = [("billing", "0003_compact_identifiers")]

    operations = [migrations.RunPython(fill_in, migrations.RunPython.noop)]
