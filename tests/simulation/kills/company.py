"""A small seller on the eve of 27 March 2026, when every kind of background work has something to do."""

from decimal import Decimal

from django.contrib.auth.models import User

from billing.demo.companies import scale_prices
from billing.ledger.payments import enter_payment
from billing.models import ChoreLog, InterestRate, Issuer
from billing.runs.chores import CHORES
from billing.tickets import move_outs
from config.common import clock
from customers.models import Contract, Customer
from customers.readings.estimates import make_estimates
from tariffs import operations
from tariffs.models import CalorificValue, Group, Tariff, UnconfirmedFact
from tests import world
from tests.billing.ksef.steps import BUYER_NIP

DAY, PASSWORD = "2026-03-27", "made-up"
DEBTOR, LATE_PAYER, CORRECTED, ESTIMATED, MOVING, *READ, FORECAST, REMINDED, TAKEN_OVER = range(1001, 1013)
BY_POST = READ[:2]
FULL_MAILBOX = f"{READ[2]}@example.com"
# KSeF's status for an invoice that it will not take.
REJECTED = 450


def found(stage):
    world.command("load_tariffs")
    operations.confirm(UnconfirmedFact.objects.all(), by=None)
    InterestRate.objects.update(confirmed=True)
    User.objects.create_superuser("clerk", password=PASSWORD)
    Group.objects.filter(tariff__company__code="pge", code="W4").update(monthly_self_readings=True)
    issuer = world.issuer()
    for area in (world.AREA, "POZ-2"):
        world.calorific("2025-01", "2026-02", area=area)
    changes = {
        LATE_PAYER: {"annual_m3": 7000},
        CORRECTED: {"area": "POZ-2"},
        ESTIMATED: {"capacity": 120, "annual_m3": 9000},
        FORECAST: {"annual_m3": 700},
        REMINDED: {"annual_m3": 9000, "start": "2026-03-01"},
        TAKEN_OVER: {"annual_m3": 700, "billed_until": world.day("2026-01-01"), "start": "2025-06-01"},
    }
    contracts = {
        number: world.contract(**{"nip": BUYER_NIP, "email": f"{number}@example.com"} | changes.get(number, {}))
        for number in range(DEBTOR, TAKEN_OVER + 1)
    }
    Customer.objects.exclude(number__in=BY_POST).update(wants_e_invoices=True)
    Contract.objects.exclude(pk=contracts[FORECAST].pk).update(pays_forecasts=False)

    stage.clock.set("2026-02-06 12:00")
    for number, value in ((DEBTOR, 1200), (LATE_PAYER, 2100), (CORRECTED, 1300)):
        world.read(contracts[number], "2026-02-01", value)
    _unpaid, late, corrected = world.bill()
    _pay(corrected)

    stage.clock.set("2026-02-09 12:00")
    make_estimates(now=clock.now())
    _pay(*world.bill())

    stage.clock.set("2026-03-26 12:00")
    _pay(late)
    january = CalorificValue.objects.get(area__code="POZ-2", month="2026-01-01")
    january.kwh_per_m3 = Decimal("11.400")
    january.save()
    for number in READ:
        world.read(contracts[number], "2026-03-01", 1400 + number % 100)
    move_outs.book(contracts[MOVING].pk, day=world.day(DAY), address="ul. Nowa 1", by=None, now=clock.now())
    tariff = Tariff.objects.filter(company=issuer.company).latest("valid_from")
    scale_prices(operations.copy_to_draft(tariff, name="Projekt", span=tariff.span), "1.05")
    Issuer.objects.update(bills_nightly=True)
    ChoreLog.objects.bulk_create(ChoreLog(name=name, done_on=clock.today()) for name in ("nightly_run", *CHORES))
    return late


def _pay(invoice):
    paid = {"amount": invoice.gross, "day": clock.today(), "title": invoice.number, "key": invoice.number}
    enter_payment(invoice.issuer, invoice.customer, **paid, by=None)


FILES = {
    "customers": "customer,name,address,point,area,meter,capacity,annual_m3,seller,start,opening_reading\n"
    + "".join(
        f"{number},Jan Próbny,Źródlana 2,P-{number},POZ-1,G4-{number},50,2400,pge,2026-03-20,100\n"
        for number in range(2001, 2006)
    ),
    # The third row makes an estimate good, and the last is bad.
    "readings": f"point,date,reading,annual_m3\nP-{READ[0]},2026-03-20,1520,900\nP-{READ[-1]},2026-03-20,1530,900\n"
    f"P-{ESTIMATED},2026-02-01,2100,\nP-0,2026-03-20,1,\n",
    "calorific": "area,month,kwh_per_m3,published\nPOZ-9,2026-01,11.485,2026-02-03\nPOZ-9,2026-02,11.3,2026-03-03\n",
    "index": "index,month,zl_per_mwh\nEXAMPLE,2026-01,160.40\nEXAMPLE,2026-02,158.10\n",
    "payments": "date,amount,title,payer\n"
    + "".join(f"{DAY},{number}0.50,PGE/2026/00000{number},Żaneta Przykładowa\n" for number in (1, 2, 3)),
    "balances": f"customer,amount,date\n{TAKEN_OVER},120.00,2026-03-25\n",
    "forecasts": f"point,number,first_day,last_day,net,vat\nP-{TAKEN_OVER},S/1,2026-01-01,2026-01-31,100.00,23.00\n",
}
