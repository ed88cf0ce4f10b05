"""The demo's seller and operator. Their tariffs have PGNiG's and GLOSBE's structure, with made-up prices."""

from datetime import date
from decimal import Decimal

import yaml
from stdnum import iban
from stdnum.pl import nip

from billing.demo.years import AREA, Years
from billing.issuers.operations import set_issuer
from billing.models import InterestRate
from tariffs import operations, yaml_files
from tariffs.models import CalorificArea, CalorificValue, ReferencePrice, Tariff
from tariffs.rules.periods import DAY, Span, add_months
from tariffs.rules.rounding import rounded
from tariffs.rules.tariff import Price

SELLER, OPERATOR = "iskra", "siec"


def fictional_nip(serial: int) -> str:
    """Valid in its check digit, and in FA(3), which refuses leading zeros. The Ministry's own examples begin the same way."""
    return next(filter(nip.is_valid, (f"999{serial:05}{tail:02}" for tail in range(100))))


def make_issuer(code: str, serial: int) -> None:
    account = f"00000000{serial:016}"
    set_issuer(
        code,
        nip=fictional_nip(serial),
        address=f"ul. Zmyślona {serial}, 00-000 Przykładowo",
        contact="bok@example.com",
        account=iban.calc_check_digits(f"PL00{account}") + account,
        account_prefix=f"{serial:04}",
        is_specimen=True,
    )


def add_calorific(area: CalorificArea, span: Span, *, today: date) -> None:
    for index, month in enumerate(span.months()):
        if (published := month.end + 2 * DAY) <= today:
            value = Decimal("11.180") + Decimal(index * 137 % 400) / 1000
            CalorificValue.objects.create(area=area, month=month.start, kwh_per_m3=value, published=published)


def found(years: Years) -> None:
    shipped = {
        each.company.code: each
        for each in (yaml_files.load(path.read_bytes(), as_draft=False).tariff for path in yaml_files.SHIPPED)
    }
    begins, ends = add_months(years.start, -1), add_months(years.this_month, 8)
    change = add_months(years.this_month, -5)
    first = _modelled_on(
        shipped["pgnig"], SELLER, "Iskra Przykładowa sp. z o.o.", "Iskra nr 1", Span(begins, change), "0.70"
    )
    second = operations.copy_to_draft(first, name="Iskra nr 2", span=Span(change, ends))
    scale_prices(second, "0.94")
    operations.approve(second, by=None)
    network = _modelled_on(
        shipped["glosbe"], OPERATOR, "Sieć Przykładowa sp. z o.o.", "Sieć nr 1", Span(begins, ends), "0.90"
    )
    for serial, code in enumerate((SELLER, OPERATOR), 1):
        make_issuer(code, serial)
    add_calorific(
        CalorificArea.objects.create(code=AREA),
        Span(add_months(begins, -14), years.this_month),
        today=years.today,
    )
    for month in Span(add_months(years.this_month, -3), years.today + DAY).months():
        ReferencePrice.objects.create(company=network.company, month=month.start, price=Decimal("0.2150"))
    InterestRate.objects.update(confirmed=True)


def scale_prices(tariff: Tariff, factor: str) -> None:
    for group in tariff.groups.all():
        old = group.prices
        for column, value in old.items():
            setattr(group, column, rounded(value * Decimal(factor), -int(value.as_tuple().exponent)))
        if group.gas_exempt is not None:
            group.gas_heating = group.gas_exempt + old[Price.GAS_HEATING] - old[Price.GAS_EXEMPT]
        group.save()


def _modelled_on(model: Tariff, code: str, company: str, name: str, span: Span, factor: str) -> Tariff:
    document = yaml.load(yaml_files.dump(model), yaml.BaseLoader)
    for key in ("limits", "unconfirmed", "decision", "decided_on", "published_on"):
        document.pop(key, None)
    document |= {
        "company": {"code": code, "name": company},
        "name": name,
        "first_day": span.start.isoformat(),
        "last_day": span.last_day.isoformat(),
        "note": f"Taryfa fikcyjna, o układzie taryfy {model}.",
    }
    tariff = yaml_files.load(yaml.safe_dump(document).encode(), as_draft=True).tariff
    scale_prices(tariff, factor)
    operations.approve(tariff, by=None)
    return tariff
