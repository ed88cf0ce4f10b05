from django.core.exceptions import ValidationError

from billing.models import Issuer
from config.common.refusal import N_, Refusal
from tariffs.models import Company
from tariffs.queries import price_book


class NoIssuer(Refusal):
    code = "no_issuer"

    def __init__(self, company: Company) -> None:
        super().__init__(N_("%(company)s has no NIP, address and account to issue invoices with."), company=company)


def issuer_by_code(code: str) -> Issuer:
    company = price_book().company(code)
    if issuer := Issuer.objects.filter(company=company).first():
        return issuer
    raise NoIssuer(company)


def set_issuer(code: str, **details: object) -> Issuer:
    company = price_book().company(code)
    issuer = Issuer.objects.filter(company=company).first() or Issuer(company=company)
    for name, value in details.items():
        setattr(issuer, name, value.strip() if isinstance(value, str) else value)
    try:
        issuer.full_clean()
    except ValidationError as error:
        causes = (f"{name}: {' '.join(texts)}" for name, texts in error.message_dict.items())
        raise Refusal("%(causes)s", causes="\n".join(causes)) from error
    issuer.save()
    return issuer
