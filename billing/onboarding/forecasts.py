"""Takes over the forecasts that a former system issued, so that our settlements deduct them."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from django.contrib.auth.models import User
from django.db import transaction

from billing.locks import lock_contracts
from billing.models import FormerForecast, Invoice
from config.common import clock
from config.common.batches import batches
from config.common.dates import parse_date
from config.common.numbers import parse_whole
from config.common.refusal import N_, Refusal
from config.common.sheets.amounts import parse_amount
from config.common.sheets.table import SAMPLE_ROWS, CellRefusal, Column, Imported, Problems, Row, read_table, text
from config.common.sheets.units import ZLOTY
from customers.columns import POINT
from customers.models import Contract
from tariffs.queries import price_book
from tariffs.rules.facts import VatRate
from tariffs.rules.periods import DAY, Span
from tariffs.rules.vat import vat_percent

# The former system may have rounded VAT line by line.
VAT_TOLERANCE = Decimal("0.05")
COLUMNS = [
    POINT,
    Column(
        "number",
        text(50),
        ["numer faktury", "nr faktury", "faktura", "numer", "nr prognozy", "numer prognozy", "dokument", "invoice"],
        required=True,
    ),
    Column("first_day", parse_date, ["okres od", "od", "data od", "pierwszy dzień", "from"], required=True),
    Column("last_day", parse_date, ["okres do", "do", "data do", "ostatni dzień", "to"], required=True),
    Column("net", parse_amount, ["netto", "kwota netto", "wartość netto"], required=True, units=ZLOTY),
    Column("vat", parse_amount, ["kwota VAT", "podatek VAT", "podatek", "wartość VAT"], required=True, units=ZLOTY),
    Column("gross", parse_amount, ["brutto", "kwota brutto", "wartość brutto"], units=ZLOTY, only_checks=True),
    Column("customer", parse_whole, ["nr klienta", "numer klienta", "customer number"]),
    Column("issuer", text(20), ["wystawca", "sprzedawca", "seller"]),
]


@transaction.atomic
def import_forecasts(data: bytes, *, by: User | None = None) -> Imported:
    """Stores a file's forecasts. A settlement that should have deducted one gets a draft to be billed again."""
    problems = Problems()
    rows = read_table(data, COLUMNS, problems)
    by_point: dict[str, list[Contract]] = defaultdict(list)
    for numbers in batches({row["point"] for row in rows}):
        for contract in Contract.objects.filter(point__number__in=numbers).select_related(
            "point", "customer", "seller", "operator"
        ):
            by_point[contract.point.number].append(contract)
    ids = [each.pk for contracts in by_point.values() for each in contracts]
    lock_contracts(ids)
    known = {
        (each.contract_id, each.number.casefold()): each
        for batch in batches(ids)
        for each in FormerForecast.objects.filter(contract__in=batch, withdrawn_because="")
    }
    vat_rates, today, new = price_book().vat_rates, clock.today(), []
    for row in rows:
        with problems.at(row.number, "number"):
            forecast = _forecast(row, by_point[row["point"]], vat_rates, today=today, by=by)
            same = known.setdefault((forecast.contract_id, forecast.number.casefold()), forecast)
            if same is forecast:
                new.append(forecast)
            elif (same.period, same.net, same.vat) != (forecast.period, forecast.net, forecast.vat):
                raise Refusal(
                    N_("Forecast %(number)s is given already, with other figures. To change it, take it back first."),
                    number=same,
                )
    _refuse_our_own(rows, problems)
    problems.refuse_if_any()
    FormerForecast.objects.bulk_create(new, batch_size=500)
    for batch in batches({each.contract_id for each in new}):
        Contract.objects.filter(pk__in=batch).update(needs_recheck=True)
    return Imported(new=len(new), unchanged=len(rows) - len(new), sample=rows[:SAMPLE_ROWS])


def _forecast(
    row: Row, contracts: Sequence[Contract], vat_rates: Sequence[VatRate], *, today: date, by: User | None
) -> FormerForecast:
    period = Span(row["first_day"], row["last_day"] + DAY)
    if period.days < 1:
        raise CellRefusal("last_day", N_("The last day cannot be before the first."))
    if row["net"] <= 0:
        raise CellRefusal("net", N_("A forecast must be above zero. Give a corrected one as it stands now."))
    if row["gross"] not in (None, row["net"] + row["vat"]):
        raise CellRefusal("gross", N_("Net and VAT come to %(sum)s."), sum=row["net"] + row["vat"])
    with CellRefusal.about("vat"):
        percent = _percent(
            row["net"], row["vat"], likeliest=vat_percent(vat_rates, min(today, period.last_day)), rates=vat_rates
        )
    return FormerForecast(
        contract=_contract(row, contracts, period),
        number=row["number"],
        period_start=period.start,
        period_end=period.end,
        net=row["net"],
        vat=row["vat"],
        vat_percent=percent,
        entered_by=by,
    )


def _percent(net: Decimal, vat: Decimal, *, likeliest: Decimal, rates: Sequence[VatRate]) -> Decimal:
    for percent in (likeliest, *(each.percent for each in rates)):
        if abs(net * percent / 100 - vat) <= VAT_TOLERANCE:
            return percent
    raise Refusal(N_("%(vat)s zł is not the VAT on %(net)s zł at any rate on file."), vat=vat, net=net)


def _contract(row: Row, contracts: Sequence[Contract], period: Span) -> Contract:
    if not contracts:
        raise CellRefusal("point", N_("There is no point %(number)s."), number=row["point"])
    found = [
        each
        for each in contracts
        if each.span.overlap(period)
        and row["customer"] in (None, each.customer.number)
        and (row["issuer"] or "").lower() in ("", each.issuer_company.code)
    ]
    if not found:
        raise CellRefusal("first_day", N_("The point has no such contract on these days."))
    if len(found) > 1:
        raise CellRefusal(
            "customer", N_("The point has several contracts on these days. Name the customer or the issuer.")
        )
    if period.end <= found[0].opened_on:
        raise CellRefusal(
            "last_day",
            N_("The former system settled the days before %(day)s, and so has deducted this forecast."),
            day=found[0].opened_on,
        )
    return found[0]


def _refuse_our_own(rows: Sequence[Row], problems: Problems) -> None:
    for batch in batches(rows):
        ours = set(Invoice.objects.filter(number__in=[row["number"] for row in batch]).values_list("number", flat=True))
        for row in (each for each in batch if each["number"] in ours):
            problems.add(
                row.number, "number", Refusal(N_("%(number)s is an invoice of our own."), number=row["number"])
            )


@transaction.atomic
def withdraw_forecast(forecast: FormerForecast, *, reason: str, by: User | None) -> None:
    """A settlement that has deducted it gets a draft to be billed again."""
    lock_contracts([forecast.contract_id])
    FormerForecast.objects.filter(pk=forecast.pk, withdrawn_because="").update(
        withdrawn_because=reason, withdrawn_by=by
    )
    Contract.objects.filter(pk=forecast.contract_id).update(needs_recheck=True)
