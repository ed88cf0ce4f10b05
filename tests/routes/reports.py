from tests.routes import OFFICE

RULES = [(OFFICE, "office:accounting")]


def arguments(contract):
    return {}
