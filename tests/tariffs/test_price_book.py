"""The price book reuses its frozen tariffs, and must never give stale ones."""

from decimal import Decimal

import pytest

from config.common.rehearsal import rehearsal
from tariffs import models
from tariffs.queries import price_book
from tests.world import day


def pge():
    return price_book().tariffs["pge", "sale"][0]


def test_tariffs_are_frozen_again_only_when_they_change(shipped):
    first = pge()
    models.Tariff.objects.update(billed_until=day("2026-02-01"))
    assert pge() is first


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
