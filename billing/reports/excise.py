"""The excise register and the figures for the return, both by the return's month."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from billing.excise.register import UNRECORDED, Sale, returned_in, sales_on
from billing.models import Issuer
from billing.models.base import ZERO
from billing.models.exemption import Ground
from config.common.spreadsheets import Column, Table
from tariffs.rules.excise import CN_CODE, ExciseRate
from tariffs.rules.periods import Span
from tariffs.rules.rounding import padded, to_grosz

# The month, the rate and the ground of exemption.
_Group = tuple[str, ExciseRate, str | None]

_GAS = [
    Column("Wyrób", 20),
    Column("Kod CN"),
    Column("Wartość opałowa, GJ/1000 m³"),
    Column("Stawka, zł/GJ"),
    Column("Zwolnienie", 50),
    Column("m³", is_summed=True),
    Column("GJ", is_summed=True),
    Column("Akcyza", is_summed=True),
]


def excise_register(issuer: Issuer, span: Span) -> Table:
    columns = [
        Column("Lp.", 8),
        Column("Miesiąc deklaracji"),
        Column("Numer faktury", 22),
        Column("Rodzaj", 18),
        Column("Data wystawienia"),
        Column("Termin płatności"),
        Column("Sprzedaż od"),
        Column("Sprzedaż do"),
        Column("Nabywca", 34),
        Column("NIP"),
        Column("Adres", 40),
        *_GAS,
        Column("Uwagi", 50),
    ]
    sales = sales_on(returned_in(issuer.invoices.all(), span))
    rows = ([position, *_register_row(sale)] for position, sale in enumerate(sales, 1))
    return Table("Ewidencja akcyzy", columns, rows, total_label="Razem")


def _register_row(sale: Sale) -> list[Any]:
    invoice, buyer = sale.invoice, sale.invoice.details.heading.buyer
    former = ", ".join(each.number for each in invoice.details.deducted if each.is_former)
    return [
        f"{sale.month:%Y-%m}",
        invoice.number,
        invoice.get_kind_display(),
        invoice.issued_on,
        invoice.due_on,
        invoice.period.start,
        invoice.period.last_day,
        buyer.name,
        buyer.nip,
        buyer.address,
        *_product(sale.rate, sale.exemption),
        sale.m3,
        sale.gj,
        sale.excise,
        former and f"Nie odjęto gazu z prognoz poprzedniego systemu: {former}",
    ]


def excise_return(issuer: Issuer, span: Span) -> Table:
    columns = [Column("Miesiąc deklaracji"), *_GAS, Column("Akcyza od sumy GJ", is_summed=True)]
    return Table("Dane do deklaracji", columns, _return_rows(issuer, span), total_label="Razem")


def _return_rows(issuer: Issuer, span: Span) -> Iterator[list[Any]]:
    volumes: dict[_Group, int] = defaultdict(int)
    taxes: dict[_Group, Decimal] = defaultdict(lambda: ZERO)
    for sale in sales_on(returned_in(issuer.invoices.all(), span)):
        key = f"{sale.month:%Y-%m}", sale.rate, sale.exemption
        volumes[key] += sale.m3
        taxes[key] += sale.excise
    for key in sorted(volumes, key=lambda each: (each[0], each[1].gas, each[1].valid_from, each[2] or "")):
        month, rate, exemption = key
        gj = padded(rate.gj_in(volumes[key]), 3)
        on_the_sum = ZERO if exemption else to_grosz(gj * rate.zl_per_gj)
        yield [month, *_product(rate, exemption), volumes[key], gj, taxes[key], on_the_sum]


def _product(rate: ExciseRate, exemption: str | None) -> list[Any]:
    if exemption is None:
        ground = "brak: opodatkowany"
    elif exemption == UNRECORDED:
        ground = "podstawa niezapisana w umowie"
    else:
        ground = f"{Ground(exemption).article}: {Ground(exemption).label}"
    return [f"gaz ziemny {rate.gas}", CN_CODE, rate.gj_per_1000_m3, rate.zl_per_gj, ground]
