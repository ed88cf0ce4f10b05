"""Drops the separators that release 0.1.0 kept in identifiers, and the path that it let a QR address have."""

import re

from django.db import migrations
from stdnum import ean, iban
from stdnum.util import clean


def compact_identifiers(apps, schema_editor):
    def rows(name):
        return apps.get_model(name).objects.using(schema_editor.connection.alias)

    for owners in (rows("billing.Issuer"), rows("billing.RefundRequest")):
        for pk, account in list(owners.exclude(account__regex="^[0-9]{26}$").values_list("pk", "account")):
            owners.filter(pk=pk).update(account=iban.compact(account))

    points = rows("customers.Point")
    for pk, number in list(points.exclude(number__regex="^[0-9]+$").values_list("pk", "number")):
        bare = clean("".join(number.split()), ".-")
        is_valid = re.fullmatch("8018[0-9]{18}", bare) and ean.calc_check_digit(bare[4:-1]) == bare[-1]
        if is_valid and not points.filter(number=bare).exists():
            points.filter(pk=pk).update(number=bare)

    for connection in rows("billing.KsefConnection"):
        if extra := re.search(r"(?<!/)/(invoice|certificate)(/.*)?$", connection.qr_url, re.IGNORECASE):
            connection.qr_url = connection.qr_url[: extra.start()]
            connection.qr_revision += 1
            connection.save(update_fields=["qr_url", "qr_revision"])


class Migration(migrations.Migration):
    dependencies = [("billing", "0002_release_0_2_0")]

    operations = [migrations.RunPython(compact_identifiers, migrations.RunPython.noop)]
