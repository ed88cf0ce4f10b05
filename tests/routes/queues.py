from billing.models import PreviewedBill, Run
from tests.routes import OFFICE

RULES = [
    (OFFICE, "readings:queue office:payment_queue office:holds office:previewed_bill office:ticket_queue"),
    ({"billing"}, "office:split_payment office:move_money"),
]
ALLOWED_TO_POST = {name: {"service", "billing"} for name in ["readings:queue", "office:ticket_queue"]} | {
    name: {"billing"} for name in ["office:payment_queue", "office:holds", "office:run", "office:previewed_bill"]
}


def arguments(contract):
    bill = PreviewedBill.objects.create(run=Run.objects.get(), contract=contract, gross=1)
    return {"office:previewed_bill": {"pk": bill.pk}}
