import pytest
from django.urls import reverse

from billing.onboarding import seed
from tests.customers.helpers import ready
from tests.world import text_of


@pytest.fixture
def ready_to_bill(confirmed, travel):
    ready("pge", "pgnig", "glosbe")


@pytest.fixture
def fill(staff):
    """Sends a form as customer service, confirmed unless told otherwise, and gives the next page's words."""

    def post(name, contract=None, /, *, confirm=True, **typed):
        url = reverse(name, args=[contract.pk] if contract else [])
        return text_of(staff(seed.SERVICE).post(url, typed | ({"confirm": ""} if confirm else {}), follow=True))

    return post
