from billing.delivery.operations import send_again
from billing.delivery.printing import gather
from config.common import clock

RULES = [
    (
        {"service", "billing", "audit"},
        "delivery:outbox delivery:delivery delivery:batches delivery:batch_pdf",
    ),
    ({"service", "billing"}, "delivery:decide delivery:send_again"),
    ({"billing"}, "delivery:retry_all delivery:gather delivery:mark_printed"),
]


def arguments(contract):
    invoice = contract.invoices.earliest("pk")
    delivery = {"pk": send_again(invoice, "paper", now=clock.now()).pk}
    batch = {"pk": next(gather(clock.now())).pk}
    return {
        "delivery:delivery": delivery,
        "delivery:decide": delivery,
        "delivery:send_again": {"kind": "invoice", "pk": invoice.pk},
        "delivery:batch_pdf": batch,
        "delivery:mark_printed": batch,
    }
