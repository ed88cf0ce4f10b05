from tests.routes import OFFICE

RULES = [(OFFICE, "office:accounting office:jpk"), ({"billing"}, "office:bookkeeping")]


def arguments(contract):
    issuer = {"issuer": contract.issuer_company.issuer.pk}
    return {"office:jpk": issuer, "office:bookkeeping": issuer}
