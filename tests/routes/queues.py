from tests.routes import OFFICE

RULES = [(OFFICE, "readings:queue office:payment_queue"), ({"billing"}, "office:split_payment office:move_money")]
ALLOWED_TO_POST = {"readings:queue": {"service", "billing"}, "office:payment_queue": {"billing"}}


def arguments(contract):
    return {}
