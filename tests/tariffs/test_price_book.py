"""The price book reuses its frozen tariffs, and must never give stale ones."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import product

import pytest

from config.common.refusal import Refusal
from config.common.rehearsal import rehearsal
from tariffs import models
from tariffs.queries import DISTRIBUTION, SALE, price_book
from tariffs.rules.facts import Supply, Terms
from tariffs.rules.periods import add_months, month_of
from tariffs.rules.schedule import Schedule, build_schedule
from tariffs.rules.tariff import Excise
from tests.world import day


def pge():
    return price_book().tariffs["pge", "sale"][0]


def test_tariffs_are_frozen_again_only_when_they_change(shipped):
    first = pge()
    models.Tariff.objects.update(billed_until=day("2026-02-01"))
    assert pge() is first


def test_tariffs_that_start_on_one_day_keep_the_order_in_which_they_were_entered(shipped):
    tied = list(models.Tariff.objects.filter(valid_from=day("2026-01-01")).order_by("pk"))
    # PostgreSQL moves a changed row to the end of its table.
    models.Tariff.objects.filter(pk=tied[0].pk).update(note="changed")
    in_the_book = [each.id for editions in price_book().tariffs.values() for each in editions]
    assert len(tied) == 3
    assert in_the_book[2:5] == [each.pk for each in tied]


@pytest.mark.parametrize(
    ("model", "change"),
    [
        (models.Tariff, {"self_reading_days": 9}),
        (models.Group, {"gas_exempt": Decimal("1.001")}),
        (models.Limit, {"clause": "9.9"}),
        (models.LimitPrice, {"gas_exempt": Decimal("1.001")}),
        (models.UnconfirmedFact, {"column": "subscription"}),
        (models.Fee, {"clause": "9.9"}),
        (models.Figure, {"clause": "9.9"}),
        (models.Band, {"clause": "9.9"}),
    ],
)
def test_a_change_that_sends_no_signal_is_seen_and_so_is_its_rollback(shipped, model, change):
    def everything():
        return [
            (
                each.parameters,
                each.groups,
                each.limits,
                [doubt.price for doubt in each.doubts],
                each.fee_tables.bands,
                each.fee_tables.figures,
                [fee.clause for fee in each.fee_tables.fees.values()],
            )
            for editions in price_book().tariffs.values()
            for each in editions
        ]

    before = everything()
    with rehearsal():
        model.objects.update(**change)
        assert everything() != before
    assert everything() == before


def test_contracts_that_share_a_price_book_each_get_their_own_rates(shipped):
    """The later months are past the tariffs' ends, where the last known rates stand in."""

    def rates(book, group, operator, excise, prepaid, month):
        terms = Terms(date.min, group, "W-3.6_PO", excise=excise, prepaid=prepaid)
        supply = Supply(book.provider("pgnig", SALE), operator and book.provider(operator, DISTRIBUTION), [terms])
        try:
            return build_schedule(supply, month_of(month), ahead_until=add_months(month, 14))
        except Refusal as refusal:
            return str(refusal)

    months = [date(2024, 2, 1), date(2024, 6, 1), date(2024, 12, 1)]
    asked = list(product(["W-1.1", "W-3.6"], [None, "psg"], Excise, [False, True], months))
    shared = price_book()
    found = [rates(shared, *each) for each in asked]
    assert found == [rates(replace(shared), *each) for each in asked]
    assert sum(isinstance(each, Schedule) for each in found) >= 24
