from billing.models import Dispute, Issuer
from tests.routes import EVERYBODY, OFFICE

RULES = [
    (EVERYBODY, "rights"),
    (OFFICE, "office:clocks"),
    # Each kind of relief has a permission of its own: tests/billing/money/test_reliefs.py walks them.
    ({"service", "billing"}, "office:relief office:new_dispute office:edit_dispute"),
]
ALLOWED_TO_POST = {"office:debts": {"billing"}}


def arguments(contract):
    customer = {"number": contract.customer.number}
    dispute = Dispute.objects.create(customer=contract.customer, filed_on=contract.start)
    return {
        "office:relief": customer | {"issuer": Issuer.objects.get().pk, "kind": "instalments"},
        "office:edit_dispute": customer | {"pk": dispute.pk},
    }
