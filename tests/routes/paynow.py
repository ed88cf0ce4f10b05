from billing.models import Gateway
from billing.paying.links import pay_link
from billing.paying.paynow import seal
from config.common import clock
from tests.routes import EVERYBODY, OFFICE

RULES = [
    # The first two have addresses that nobody can guess, and the third wants a signature.
    (EVERYBODY, "paynow:document paynow:order paynow:notification"),
    ({"owner"}, "paynow:balance paynow:invoice paynow:top_up"),
    (OFFICE, "paynow:payments paynow:payment paynow:gateways"),
    ({"billing"}, "paynow:settings"),
]
ALLOWED_TO_POST = {"paynow:payment": {"billing"}}


def arguments(contract):
    """The gateway has no address, and the payment no number to ask about."""
    invoice, keys = (
        contract.invoices.earliest("pk"),
        dict.fromkeys(["sealed_api_key", "sealed_signature_key"], seal("k")),
    )
    gateway = Gateway.objects.create(issuer=invoice.issuer, is_on=True, **keys)
    online = gateway.payments.create(order="o", customer=contract.customer, amount=1, begun_at=clock.now())
    return {
        "paynow:document": {"token": pay_link(invoice).split("/")[-2]},
        "paynow:order": {"order": "o"},
        "paynow:invoice": {"pk": invoice.pk},
        "paynow:top_up": {"pk": contract.pk},
        "paynow:payment": {"pk": online.pk},
    }
