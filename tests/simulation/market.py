"""What all lives share: the shipped tariffs copied forward at other prices, the taxes and the issuers."""

import sys
from contextlib import ExitStack, contextmanager
from datetime import date
from decimal import Decimal
from random import Random
from unittest import mock

from django.db.models import F
from django.db.models.functions import Round

from billing.models import InterestRate
from tariffs import operations, queries
from tariffs.models import Fee, Group, PriceIndex, Tariff, VatRate
from tariffs.rules.periods import DAY, Span, add_months, month_of
from tests import world
from tests.customers import offers

FIRST_DAY = date(2026, 6, 1)
RUN_DAY = 6
INDEX = "TEST"
ROUNDING = {"pgnig": "total", "gen": "line", "pge": "total", "hadex": "total", "glosbe": "total"}


@contextmanager
def market(*, for_stories):
    """Needs the shipped tariffs, confirmed. Any day has the same prices, whatever the stories."""
    # A schedule of forecasts reaches a year ahead.
    until = add_months(max(each.last_day for each in for_stories), 14)
    Group.objects.exclude(gas="E").delete()
    # VAT on whole złoty needs no rounding, so a rebate is worth the same on whichever invoice it rides.
    Fee.objects.update(amount=Round("amount"))
    offers.price_list()
    for tariff in list(Tariff.objects.select_related("company")):
        _copy_forward(tariff, until)
    _taxes_and_index(until)
    for code, rounding in ROUNDING.items():
        world.issuer(code, vat_rounding=rounding)
    with _prices_read_once():
        yield


def _copy_forward(tariff, until):
    dice = Random(f"{tariff.company.code} {tariff.price_list}")
    while tariff.valid_to < until:
        start = tariff.valid_to
        end = add_months(month_of(max(start, FIRST_DAY)).start, dice.randint(7, 20)) + dice.choice([0, 0, 9, 14]) * DAY
        tariff = operations.copy_to_draft(tariff, name=f"{tariff.price_list} od {start}", span=Span(start, end))
        energy, monthly = Decimal(dice.randint(-900, 1500)) / 1000, Decimal(dice.randint(0, 60)) / 100
        changes = dict.fromkeys(["gas_exempt", "gas_heating"], energy) | {"variable": abs(energy)}
        changes |= dict.fromkeys(["subscription", "trade_fee", "fixed"], monthly) | {"capacity": Decimal("0.011")}
        tariff.groups.update(**{name: Round(F(name) + change, 3) for name, change in changes.items()})
        operations.approve(tariff, by=None)


def _taxes_and_index(until):
    dice, index = Random("index"), PriceIndex.objects.create(code=INDEX)
    for month in Span(date(2026, 1, 1), until).months():
        index.values.create(month=month.start, zl_per_mwh=Decimal(dice.randint(12000, 26000)) / 100)
    InterestRate.objects.update(confirmed=True)
    for year in range(2026, until.year + 1):
        for is_business in (False, True):
            percent = 8 + year % 4 + 4 * is_business
            InterestRate.objects.create(
                valid_from=date(year, 4, 9), percent=percent, for_business=is_business, confirmed=True
            )
        if year % 3 == 2:
            VatRate.objects.create(valid_from=date(year, 2, 1), percent=8)
            VatRate.objects.create(valid_from=date(year, 5, 16), percent=23)


@contextmanager
def _prices_read_once():
    """No life changes a tariff, and reading them for every operation would take most of the time."""
    real, book = queries.price_book, queries.price_book()

    def holders(function):
        return [module for module in list(sys.modules.values()) if vars(module).get("price_book") is function]

    def cached():
        return book

    with ExitStack() as patches:
        for module in holders(real):
            patches.enter_context(mock.patch.object(module, "price_book", cached))
        try:
            yield
        finally:
            # Those first imported meanwhile.
            for module in holders(cached):
                module.price_book = real
