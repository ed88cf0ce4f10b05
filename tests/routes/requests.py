from billing.models import OperatorRequest
from tests.routes import OFFICE

RULES = [
    (OFFICE, "office:requests"),
    ({"service", "billing"}, "office:new_request office:close_request"),
]


def arguments(contract):
    asked = OperatorRequest.objects.create(contract=contract, kind="meter_check", received_on=contract.start)
    return {"office:close_request": {"pk": asked.pk}}
