from decimal import Decimal
from typing import Any

from django.db import models

from config.common import fields

ZERO = Decimal("0.00")


def money_field(verbose_name: Any = None, **options: Any) -> "models.DecimalField[Decimal, Decimal]":
    return fields.DecimalField(verbose_name, max_digits=14, decimal_places=2, **options)
