"""Routes about one contract's readings."""

import base64
import binascii
import datetime
from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any, Literal

from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from ninja import Field, Query, Router
from pydantic import BaseModel, BeforeValidator, ConfigDict

from billing.api import shapes
from billing.api.callers import Call
from billing.api.contracts import show_reading, visible_contract
from billing.api.errors import ERRORS
from billing.api.idempotency import KEY, once
from billing.api.invoices import show_invoices
from billing.api.paging import Page, Paging
from billing.contracts.sent_readings import bill_at_once, invoice_to_come
from billing.invoices.cases import load_case
from billing.reports.json_lines import bill_record
from config.common import clock
from config.common.refusal import N_, Refusal
from config.common.rehearsal import rehearsal
from customers.models import Contract, Reading
from customers.ownership import readings_of
from customers.readings.operations import enter_for_contract
from customers.readings.self_service import send_readings, try_readings
from tariffs.rules.periods import gas_day

router = Router(tags=["Readings"], by_alias=True)


def _whole(value: object) -> object:
    """Many programs write a whole number as `4795.0`."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _text(value: object) -> object:
    """pydantic would take a number for a Unix time."""
    if not isinstance(value, str):
        raise ValueError("a date is written as YYYY-MM-DD")
    return datetime.date.fromisoformat(value)


Value = Annotated[int, Field(strict=True, ge=0, lt=10**9), BeforeValidator(_whole)]
Day = Annotated[datetime.date, BeforeValidator(_text)]


class NewReading(BaseModel):
    # A misspelt field must not be passed over in silence.
    model_config = ConfigDict(extra="forbid")

    value: Value | None = Field(None, description="Whole m³: the black digits only.", examples=[4795])
    meters: dict[str, Value] | None = Field(None, description="In place of `value`: each meter's, by serial number.")
    date: Day | None = Field(None, description="The gas day. By default, the latest that is allowed.")
    kind: Literal["self", "change_day", "group_change", "operator", "check", "estimate"] = Field(
        "self", description="A customer may send the first three."
    )
    photo: str | None = Field(None, description="A customer's JPEG, PNG or WebP in base64, where one is needed.")

    def values(self, contract: Contract) -> dict[int, int]:
        """Gives the readings by meter id, for the meters that the pages would ask about."""
        ids = dict(contract.point.meters.filter(removed_on=None).values_list("serial", "pk"))
        if self.value is not None and self.meters is None and len(ids) == 1:
            return dict.fromkeys(ids.values(), self.value)
        if self.value is None and self.meters and self.meters.keys() == ids.keys():
            return {ids[serial]: value for serial, value in self.meters.items()}
        wanted = N_("Give “value” for a single meter, or else “meters” with a reading for each of: %(serials)s.")
        raise Refusal(wanted, serials=", ".join(ids))

    def picture(self) -> bytes | None:
        try:
            return base64.b64decode(self.photo) if self.photo else None
        except (binascii.Error, ValueError) as error:
            raise Refusal(N_("The photo is not in base64.")) from error


def _sent(readings: Sequence[Reading], **more: Any) -> shapes.Sent:
    waits = any(each.status == Reading.Status.WAITING for each in readings)
    status = Reading.Status.WAITING if waits else Reading.Status.ACCEPTED
    return shapes.Sent(status=status, readings=list(map(show_reading, readings)), **more)


def _check_customers_kind(new: NewReading) -> None:
    if new.kind not in Reading.BY_CUSTOMER:
        raise Refusal(
            N_("“%(text)s” is not one of: %(options)s."), text=new.kind, options=", ".join(Reading.BY_CUSTOMER)
        )


def _send(request: Call, contract: Contract, new: NewReading) -> shapes.Sent:
    _check_customers_kind(new)
    by, now = request.auth.user, clock.now()
    sent = send_readings(
        contract.pk, new.values(contract), kind=new.kind, day=new.date, photo=new.picture(), by=by, now=now
    )
    if invoice := bill_at_once(contract.pk, sent[0], now=now):
        return _sent(sent, bill=bill_record(invoice), invoice=next(show_invoices([invoice])))
    return _sent(sent)


def _try(request: Call, contract: Contract, new: NewReading) -> shapes.Sent:
    _check_customers_kind(new)
    case, by, now = load_case(contract.pk), request.auth.user, clock.now()
    trial = try_readings(case.dossier, new.values(contract), kind=new.kind, day=new.date, by=by, now=now)
    invoice = invoice_to_come(case, trial, now=now)
    for reading in trial.readings if trial.needs_photo else []:
        reading.status = Reading.Status.WAITING
    comparisons = [
        shapes.Comparison(
            meter=each.meter.serial,
            used_m3=each.used,
            expected_m3=each.expected,
            is_unusual=each.is_unusual,
            likely_value=each.likely_value,
        )
        for each in trial.comparisons
    ]
    bill = bill_record(invoice) if invoice else None
    return _sent(trial.readings, needs_photo=trial.needs_photo, comparisons=comparisons, bill=bill)


def _enter(request: Call, contract: Contract, new: NewReading) -> shapes.Sent:
    if new.photo:
        raise Refusal(N_("Only a customer's own reading takes a photo."))
    by, now = request.auth.user, clock.now()
    day = new.date or gas_day(now)
    return _sent(enter_for_contract(contract.pk, new.values(contract), day=day, kind=new.kind, by=by, now=now))


def _rehearse(request: Call, contract: Contract, new: NewReading) -> shapes.Sent:
    with rehearsal():
        sent = _enter(request, contract, new)
    for reading in sent.readings:
        reading.id = None
    return sent


@router.get("contracts/{int:id}/readings", response={200: Page[shapes.Reading], **ERRORS}, url_name="readings")
def list_readings(request: Call, id: int, query: Query[Paging]) -> dict[str, Any]:
    """The readings that count or wait for review, the latest entered first."""
    rows = readings_of(visible_contract(request, id))
    rows = rows.filter(status__in=[Reading.Status.ACCEPTED, Reading.Status.WAITING])
    return query.of_rows(request, rows, partial(map, show_reading), newest_first=True)


@router.post(
    "contracts/{int:id}/readings", response={200: shapes.Sent, 201: shapes.Sent, **ERRORS}, url_name="readings"
)
def send_reading(
    request: Call, id: int, new: NewReading, dry_run: bool = False, key: str = KEY
) -> shapes.Sent | HttpResponse:
    """Takes a reading. A customer's is billed at once if it closes a period; one from staff waits for the next run.

    A dry run passes the same checks, stores nothing and answers 200. A read-only token may ask for one.
    """
    contract = visible_contract(request, id)
    if request.auth.own_customers.filter(pk=contract.customer_id).exists():
        store, rehearse = _send, _try
    elif request.auth.may("customers.add_reading"):
        store, rehearse = _enter, _rehearse
    else:
        raise PermissionDenied
    return rehearse(request, contract, new) if dry_run else once(request, key, partial(store, request, contract, new))
