"""A fictional price list, index and operator's table, with round figures."""

from datetime import date
from decimal import Decimal

from tariffs.models import Group, PriceIndex, Tariff
from tests import world

LIST = "Biznes"


def price_list(company="pge", first="2026-01-01", *, gas="25.000", status=Tariff.Status.APPROVED):
    """B-1 up to 13,350 kWh a year at `gas` gr/kWh and 10 zł a month; B-2 above it at a grosz less and 20 zł."""
    regulated = Tariff.objects.filter(company__code=company, price_list="").first()
    listed = Tariff.objects.create(
        company=regulated.company,
        kind=regulated.kind,
        name=f"Cennik {LIST} {first}",
        price_list=LIST,
        valid_from=world.day(first),
        valid_to=date(2028, 1, 1),
        status=status,
    )
    for code, band, price, fee in (
        ("B-1", {"annual_kwh_up_to": 13350}, Decimal(gas), 10),
        ("B-2", {"annual_kwh_above": 13350}, Decimal(gas) - 1, 20),
    ):
        prices = {"gas_exempt": price, "gas_heating": price + Decimal("0.390"), "trade_fee": fee}
        Group.objects.bulk_create([Group(tariff=listed, code=code, forecasts="monthly", **band, **prices)])
    return listed


def index(*values, code="TEST"):
    """Its values run from January 2026."""
    made = PriceIndex.objects.create(code=code)
    for month, value in enumerate(values, 1):
        made.values.create(month=date(2026, month, 1), zl_per_mwh=Decimal(value))
    return made


def psg_bands(*, with_criteria=True):
    """Gives PSG a W-2.1 up to 1,200 m³ in each area, beside its W-3.6."""
    upper = Group.objects.filter(tariff__company__code="psg")
    criteria = {"annual_up_to": 1200} if with_criteria else {}
    lower = [
        Group(
            tariff=each.tariff,
            code=f"W-2.1_{each.tariff_area}",
            tariff_area=each.tariff_area,
            variable=6,
            fixed=15,
            **criteria,
        )
        for each in upper
    ]
    if with_criteria:
        upper.update(annual_above=1200)
    Group.objects.bulk_create(lower)
