"""Routes about contracts and their use."""

from collections.abc import Iterator
from typing import Any

from django.shortcuts import get_object_or_404
from ninja import Query, Router

from billing.api import shapes
from billing.api.callers import Call
from billing.api.errors import ERRORS
from billing.api.paging import Id, Page, Paging
from billing.invoices import past_use
from billing.invoices.cases import load_case
from config.common import clock
from customers.dossier import Dossier, load_dossiers
from customers.metering import Dial
from customers.models import Contract, Reading
from customers.readings.offers import offers
from tariffs.queries import price_book
from tariffs.rules.periods import Span, gas_day

router = Router(tags=["Contracts"], by_alias=True)


class ContractQuery(Paging):
    customer: Id | None = None
    point: shapes.Text = ""


def visible_contract(request: Call, pk: int) -> Contract:
    return get_object_or_404(request.auth.visible(Contract.objects.all()), pk=pk)


def show_reading(reading: Reading) -> shapes.Reading:
    return shapes.Reading(
        id=reading.pk,
        meter=reading.meter.serial,
        date=reading.date,
        value=reading.value,
        kind=reading.kind,
        status=reading.status,
    )


def _last_reading(dial: Dial, days: Span) -> shapes.Reading | None:
    """Only of the contract's own days, since the others are another tenant's."""
    own = [each for each in dial.readings if days.start <= each.date <= days.end]
    return show_reading(own[-1]) if own else None


def _show(dossier: Dossier) -> shapes.Contract:
    contract, days, today = dossier.contract, dossier.metered, gas_day(clock.now())
    terms = dossier.terms_on(today)
    meters = [
        shapes.Meter(serial=dial.meter.serial, last_reading=_last_reading(dial, days))
        for dial in dossier.site.dials_after(min(max(today, days.start), days.last_day))
    ]
    last_readings = [meter.last_reading for meter in meters if meter.last_reading]
    return shapes.Contract(
        id=contract.pk,
        customer=str(contract.customer.number),
        point=dossier.site.point.number,
        address=dossier.site.point.address,
        start=contract.start,
        end=contract.end,
        seller=contract.seller.code if contract.seller else None,
        seller_group=terms.seller_group or None,
        operator=contract.operator.code if contract.operator else None,
        operator_group=terms.operator_group or None,
        billed_until=contract.billed_until,
        last_reading=max(last_readings, key=lambda each: each.date, default=None),
        meters=meters,
        can_send=[
            shapes.Offer(
                kind=each.kind,
                earliest=each.days.start,
                latest=each.days.last_day,
                deadline=each.deadline,
                needs_photo=each.needs_photo,
            )
            for each in offers(dossier, today)
        ],
    )


def _show_all(contracts: list[Contract]) -> Iterator[shapes.Contract]:
    dossiers = load_dossiers([each.pk for each in contracts], price_book())
    return map(_show, sorted(dossiers, key=lambda each: each.contract.pk))


@router.get("contracts", response={200: Page[shapes.Contract], **ERRORS}, url_name="contracts")
def list_contracts(request: Call, query: Query[ContractQuery]) -> dict[str, Any]:
    """A customer's contracts, or for staff everybody's."""
    rows = request.auth.visible(Contract.objects.all())
    if query.customer is not None:
        rows = rows.filter(customer__number=query.customer)
    if query.point:
        rows = rows.filter(point__number=query.point)
    return query.of_rows(request, rows, _show_all, newest_first=False)


@router.get("contracts/{int:id}", response={200: shapes.Contract, **ERRORS}, url_name="contract")
def get_contract(request: Call, id: int) -> shapes.Contract:
    """One contract, with its meters and the readings that can be sent today."""
    return next(_show_all([visible_contract(request, id)]))


@router.get("contracts/{int:id}/months", response={200: Page[shapes.Month], **ERRORS}, url_name="months")
def list_months(request: Call, id: int, query: Query[Paging]) -> dict[str, Any]:
    """The use and cost of each settled month, the latest first, as corrections have left them."""
    billed = load_case(visible_contract(request, id).pk).billed
    months = Span(billed[0].span.start, billed[-1].span.end).months() if billed else []
    used = filter(None, (past_use.within(billed, month) for month in months))
    items = {
        each.span.start.toordinal(): {
            "month": f"{each.span.start:%Y-%m}",
            "from": each.span.start,
            "to": each.span.end,
            "volume_m3": each.m3,
            "energy_kwh": each.kwh,
            "gross": str(each.gross),
        }
        for each in used
    }
    return query.of_items(request, items)
