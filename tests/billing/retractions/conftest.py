import pytest
from django.urls import reverse

from billing.audit.books import check_books
from billing.models import Retraction
from billing.onboarding import seed
from billing.retractions.ways import WAYS
from tests.billing.money.conftest import home, issuer, january, settle  # noqa: F401
from tests.world import text_of


@pytest.fixture
def back(staff):
    """`back("refund", entry)` follows the row's link, previews and confirms, and gives the last page's text.

    It also holds what is true of every way: who is let in, that a preview stores nothing, the record, and the books.
    """

    def take(name, row, *, role=seed.BILLING, refused=False, **ticks):
        clerk, url = staff(role), reverse("office:take_back", args=[name, row.pk])
        form, records, customer = {"reason": "Pomyłka"} | ticks, Retraction.objects.count(), WAYS[name].customer_of(row)
        overview = reverse("office:retractions", args=[customer.number]) if customer else "/office/take-back/"
        assert url in clerk.get(overview).text
        assert staff(seed.AUDIT).post(url, form | {"confirm": ""}).status_code == 403
        clerk.post(url, form)
        assert Retraction.objects.count() == records
        page = text_of(clerk.post(url, form | {"confirm": ""}, follow=True))
        assert Retraction.objects.count() == records + (not refused)
        assert ("It is taken back." in page) != refused
        assert check_books() == []
        return page

    return take
