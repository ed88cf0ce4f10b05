from billing.models import Issuer

# Each kind of relief has a permission of its own: tests/billing/money/test_reliefs.py walks them.
RULES = [({"service", "billing"}, "office:relief")]


def arguments(contract):
    account = {"number": contract.customer.number, "issuer": Issuer.objects.get().pk}
    return {"office:relief": account | {"kind": "instalments"}}
