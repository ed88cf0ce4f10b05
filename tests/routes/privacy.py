from tests.routes import LOGGED_IN

RULES = [
    (LOGGED_IN, "privacy:own_data"),
    ({"owner"}, "privacy:download_own"),
    ({"service", "billing"}, "privacy:download"),
    ({"billing"}, "privacy:anonymise"),
]


def arguments(contract):
    return {}
