import pytest

from tests import world
from tests.billing.money.conftest import home, issuer, january, settle  # noqa: F401


@pytest.fixture
def page_of(visitor):
    """`page_of(contract, url)` is the page's words, as that contract's customer sees them."""
    return lambda contract, url, **query: world.text_of(visitor(world.login_of(contract)).get(url, query))
