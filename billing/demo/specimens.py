"""An invoice under each of the five real tariffs, to a fictional customer, inside the tariff's own window."""

from datetime import date, datetime

from billing.contracts.moving import move_out
from billing.demo.companies import add_calorific, make_issuer
from billing.demo.years import at_noon, pay
from customers.contracts.changes import move_in
from customers.contracts.opening import Opening
from customers.readings.operations import enter_readings
from tariffs import operations
from tariffs.models import CalorificArea, UnconfirmedFact
from tariffs.rules.periods import DAY, Span, add_months

AREA = "WZÓR-1"
# Seller, its group, operator, its group, capacity, first day, final reading's day, m³.
_CONTRACTS = [
    ("pgnig", "W-3.6", "", "", 40, date(2024, 4, 22), date(2024, 6, 24), 137),
    ("gen", "W-2", "glosbe", "WS", 30, date(2026, 1, 1), date(2026, 2, 1), 132),
    ("pge", "W3", "glosbe", "WS", 50, date(2026, 1, 12), date(2026, 2, 20), 410),
    ("hadex", "WS", "", "", 30, date(2026, 6, 17), date(2026, 8, 5), 41),
    ("", "", "glosbe", "WR", 450, date(2025, 10, 1), date(2025, 11, 1), 8400),
]


def bill_real_tariffs(now: datetime) -> None:
    """Bills the specimens. PSG's second-hand rates stay unconfirmed, so that one contract shows a hold."""
    # PGNiG's months from July stay so too, since their printed price was never used.
    operations.confirm(UnconfirmedFact.objects.filter(valid_from=None).exclude(tariff__company__code="psg"), by=None)
    add_calorific(CalorificArea.objects.create(code=AREA), Span(date(2024, 1, 1), now.date()), today=now.date())
    for serial, (seller, seller_group, operator, operator_group, capacity, start, end, m3) in enumerate(_CONTRACTS, 1):
        make_issuer(seller or operator, 10 + serial)
        opening = _opening(
            serial,
            seller=seller,
            seller_group=seller_group,
            operator=operator,
            operator_group=operator_group,
            capacity=capacity,
            start=start,
        )
        contract = move_in(opening, by=None, now=at_noon(start))
        final = {contract.point.meters.get().pk: opening.opening_reading + m3}
        for invoice in move_out(contract.pk, final, day=end, by=None, now=at_noon(end + 4 * DAY)).invoices:
            pay(invoice, day=invoice.due_on)
    start = date(2026, 3, 10)
    opening = _opening(
        6,
        seller="pge",
        seller_group="W3",
        operator="psg",
        operator_group="W-3.6_PO",
        capacity=50,
        start=start,
    )
    point = move_in(opening, by=None, now=at_noon(start)).point
    enter_readings(point.pk, {point.meters.get().pk: 3380}, day=add_months(start, 2), kind="operator", by=None, now=now)


def _opening(serial: int, **terms: object) -> Opening:
    return Opening(
        customer=9000 + serial,
        name=f"Odbiorca Wzorcowy {serial}",
        address=f"ul. Wzorcowa {serial}, 00-000 Przykładowo",
        point=f"WZÓR-{serial:04}",
        area=AREA,
        meter=f"WZ-{serial:04}",
        annual_m3=2400,
        opening_reading=3000,
        **terms,  # type: ignore[arg-type]
    )
