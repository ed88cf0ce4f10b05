"""The demo's prices outside the tariff: a price list for businesses and an index. The figures are made up."""

from decimal import Decimal

from billing.demo.companies import SELLER
from billing.demo.years import Years
from tariffs import operations
from tariffs.models import Group, PriceIndex, Tariff
from tariffs.queries import excise_rates
from tariffs.rules.excise import excise_rate
from tariffs.rules.periods import DAY, Span
from tariffs.rules.tariff import SMALL_CAPACITY, Gas

PRICE_LIST, INDEX = "Biznes", "INDEKS-DEMO"
# The code, its criteria, gr/kWh without excise, and the trade fee.
_GROUPS = [
    ("B-1", {"capacity_up_to": SMALL_CAPACITY, "annual_kwh_up_to": 90000}, "24.900", "12.00"),
    ("B-2", {"capacity_up_to": SMALL_CAPACITY, "annual_kwh_above": 90000}, "24.200", "25.00"),
    ("B-3", {"capacity_above": SMALL_CAPACITY}, "23.500", "110.00"),
]
# In zł/MWh, from January.
_INDEX_BY_MONTH = [196, 201, 183, 164, 153, 149, 147, 152, 161, 172, 184, 191]


def publish(years: Years) -> None:
    _publish_price_list(years)
    index = PriceIndex.objects.create(code=INDEX, description="Indeks fikcyjny")
    for month in Span(years.start, years.today + DAY).months():
        value = _INDEX_BY_MONTH[month.start.month - 1] + Decimal(month.start.year % 7 * 135) / 100
        index.values.create(month=month.start, zl_per_mwh=value)


def _publish_price_list(years: Years) -> None:
    regulated = Tariff.objects.filter(company__code=SELLER).latest("valid_to")
    listed = Tariff.objects.create(
        company=regulated.company,
        kind=regulated.kind,
        name="Iskra Biznes nr 1",
        price_list=PRICE_LIST,
        valid_from=years.start,
        valid_to=regulated.valid_to,
        note="Cennik fikcyjny.",
    )
    excise = excise_rate(excise_rates(), Gas.E, years.today).gr_per_kwh
    for code, criteria, price, fee in _GROUPS:
        Group.objects.create(
            tariff=listed,
            code=code,
            periods_per_year=12,
            gas_exempt=Decimal(price),
            gas_heating=Decimal(price) + excise,
            trade_fee=Decimal(fee),
            **criteria,
        )
    operations.approve(listed, by=None)
