from billing.models import BankStatement, Issuer, RefundFile
from config.common import clock
from tests.routes import OFFICE

RULES = [
    (OFFICE, "office:statements office:statement office:refunds office:refund_file"),
    ({"billing"}, "office:withdraw_statement office:order_refunds office:request_refund"),
]
ALLOWED_TO_POST = {"office:refund_file": {"billing"}}


def arguments(contract):
    issuer, days = Issuer.objects.get(), {"first_day": contract.start, "last_day": contract.start}
    statement = BankStatement.objects.create(issuer=issuer, imported_at=clock.now(), **days)
    file = RefundFile.objects.create(issuer=issuer, made_at=clock.now())
    return {
        "office:statement": {"pk": statement.pk},
        "office:withdraw_statement": {"pk": statement.pk},
        "office:refund_file": {"pk": file.pk},
    }
