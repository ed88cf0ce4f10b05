from tests.routes import OFFICE

RULES = [(OFFICE, "readings:queue")]
ALLOWED_TO_POST = {"readings:queue": {"service", "billing"}}


def arguments(contract):
    return {}
