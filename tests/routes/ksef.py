from billing.models.ksef import KsefConnection, KsefReceipt
from config.common import clock

OFFICE = {"service", "billing", "audit"}
RULES = [
    ({"owner", *OFFICE}, "ksef:xml"),
    (OFFICE, "ksef:overview ksef:files ksef:invoice ksef:receipt ksef:issuers ksef:issuer"),
    (
        {"billing"},
        "ksef:send ksef:keep_outside ksef:record_number ksef:login ksef:offline ksef:sending ksef:check ksef:send_rejected",
    ),
]


def arguments(contract):
    invoice, today = contract.invoices.earliest("pk"), clock.today()
    connection = KsefConnection.objects.create(issuer=invoice.issuer, businesses_from=today, changed_at=clock.now())
    receipt = KsefReceipt.objects.create(content=b"<Potwierdzenie/>")
    connection.submissions.create(invoice=invoice, deadline=today, state="outside", receipt=receipt)
    of_invoice = ["xml", "invoice", "receipt", "send", "keep_outside", "record_number"]
    of_issuer = ["issuer", "login", "offline", "sending", "check", "send_rejected"]
    return {f"ksef:{name}": {"pk": invoice.pk} for name in of_invoice} | {
        f"ksef:{name}": {"issuer": invoice.issuer_id} for name in of_issuer
    }
