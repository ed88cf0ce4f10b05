import csv
import io
from decimal import Decimal

import pytest

from billing.charges.operations import Occasion, add_charge, price_charge
from billing.invoices.forecasts import issue_forecasts
from billing.ledger.interest_notes import issue_interest_notes
from billing.models import InterestRate
from billing.models.ksef import KsefConnection, Submission
from billing.onboarding.balances import Balance, enter_balance
from config.common import clock
from customers.contracts.terms import change_terms
from tariffs.models import SeasonalShare
from tariffs.rules.charges.fees import ListedFee
from tests import world
from tests.billing.money.steps import approve_all, pay, reread
from tests.replay import replayed

POINT = "8018590365500000000012"
KSEF_NUMBER = "1234563218-20260201-0000000000AA-00"


@pytest.fixture
def issuer(confirmed, travel):
    travel("2026-01-05")
    world.calorific()
    InterestRate.objects.update(confirmed=True)
    SeasonalShare.objects.update(heating=7)
    SeasonalShare.objects.filter(month=1).update(heating=23)
    return world.issuer(rebates_lower_vat=False)


def rebate(contract, **options):
    occasion = Occasion(contract.customer, contract, contract.seller, "sale", clock.today())
    add_charge(price_charge(occasion, ListedFee(code="no_access")), key="k", now=clock.now(), by=None, **options)


@pytest.fixture
@replayed
def books(issuer, travel):
    """PGE's W3 at 11 kWh/m³: 17.416 gr/kWh exempt, 17.806 with excise, and 7.16 zł a month.

    January: Anna's forecast of 552 m³ is 1057.50 + 7.16 = 1064.66, VAT 244.87.
    February: her settlement of 600 m³ is 1149.46 + 7.16 = 1156.62, VAT 266.02, with a rebate of 163.63 outside VAT.
      The firm's is 160 m³ exempt for 306.52, 150 m³ with excise for 293.80, and 7.16: 607.48, VAT 139.72.
      It also owed 100 zł from another system, and pays 900.
    March: Anna's reading is corrected to 500 m³, which is 191.58 less, VAT 44.06. She gets an interest note."""
    anna = world.contract(name="Anna")
    issue_forecasts(now=clock.now())
    rebate(anna)
    firm = world.contract(name='=HYPERLINK("x"); sp. z o.o.', nip="7792348141", point=POINT)
    enter_balance(Balance(firm.customer.number, Decimal(100), world.day("2025-12-31")), today=clock.today(), by=None)
    change_terms(firm.pk, day=world.day("2026-01-17"), excise="heating")
    travel("2026-02-01")
    world.read(anna, "2026-02-01", 1600)
    world.read(firm, "2026-02-01", 1310)
    _hers, its = world.bill()
    connection = KsefConnection.objects.create(issuer=issuer, businesses_from=clock.today(), changed_at=clock.now())
    Submission.objects.create(
        invoice=its, connection=connection, state="accepted", deadline=clock.today(), number=KSEF_NUMBER
    )
    travel("2026-02-10")
    pay(its, 900)
    travel("2026-03-02")
    reread(anna, "2026-02-01", 1500)
    approve_all()
    assert issue_interest_notes(clock.today())[0]


def report(*arguments):
    text = world.command("report", *arguments, "--issuer", "pge")
    assert text.startswith("\ufeff")
    return list(csv.DictReader(io.StringIO(text[1:]), delimiter=";"))


def pick(rows, *columns):
    return [" | ".join(row[column] for column in columns) for row in rows]


def amount(cell):
    return Decimal(cell.replace(",", "."))
