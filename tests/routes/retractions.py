from billing.models import Payment
from tests.routes import OFFICE, STAFF

RULES = [
    (OFFICE, "office:retractions"),
    (STAFF, "office:shared_retractions"),
    # Each way has a permission of its own: tests/billing/retractions walks them.
    ({"billing"}, "office:take_back"),
]


def arguments(contract):
    return {"office:take_back": {"way": "payment", "pk": Payment.objects.filter(customer=contract.customer)[0].pk}}
