import pytest

from billing.audit.books import check_books
from billing.corrections.operations import recheck_contracts
from billing.models import InterestRate
from config.common import clock
from tests import world
from tests.replay import replayed


@pytest.fixture
def issuer(confirmed, travel):
    """PGE, ready to bill at 11 kWh/m³ on New Year's Day 2026, with the shipped interest rates confirmed."""
    travel("2026-01-01")
    world.calorific()
    InterestRate.objects.update(confirmed=True)
    return world.issuer(account_prefix="1234")


@pytest.fixture
def home(issuer):
    """PGE's W3: 17.416 gr/kWh and 7.16 zł a month."""
    return world.contract()


@pytest.fixture
def settle(travel):
    """`settle(contract, "2026-02-01", 1200)` reads the meter on that day, bills it, and gives the settlement."""

    def read_and_bill(contract, on, value, kind="operator"):
        travel(on)
        world.read(contract, on, value, kind)
        return world.bill()[-1]

    return read_and_bill


@pytest.fixture
@replayed
def january(home, settle):
    """200 m³ is 2200 kWh: 383.15 + 7.16 = 390.31 net, 480.08 gross. Issued on 1 February, due on Monday the 16th."""
    return settle(home, "2026-02-01", 1200)


@pytest.fixture
def books_check(db):
    """The books must check, priced afresh, when the test is over."""
    yield
    recheck_contracts(now=clock.now())
    assert list(map(str, check_books(reprice=True))) == []
