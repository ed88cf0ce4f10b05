from billing.excise.exemptions import record_exemption
from tests.routes import OFFICE

RULES = [
    (OFFICE, "office:accounting office:jpk office:exemptions"),
    ({"billing"}, "office:bookkeeping office:former_nip"),
    ({"service", "billing"}, "office:exemption office:withdraw_exemption"),
]


def arguments(contract):
    issuer = {"issuer": contract.issuer_company.issuer.pk}
    exemption = record_exemption(contract, "household", valid_from=contract.start, by=None)
    return {
        "office:jpk": issuer,
        "office:former_nip": issuer,
        "office:bookkeeping": issuer,
        "office:exemption": {"pk": contract.pk},
        "office:withdraw_exemption": {"pk": exemption.pk},
    }
