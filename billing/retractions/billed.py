"""Ways back for what invoices may rest on. Each cancels them, or drafts their corrections, in the same step."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet, Value
from django.db.models.functions import Coalesce

from billing.contracts import mending
from billing.corrections.operations import recheck_contracts
from billing.models import CorrectionDraft, FormerForecast, Invoice
from billing.onboarding.forecasts import withdraw_forecast
from billing.retractions.way import Asked, Way, listed, zloty
from config.common.refusal import N_, Bilingual, Message
from customers.contracts import undoing
from customers.models import Contract, MeterDefect, Point
from customers.readings.defects import withdraw_defect


def _in_lines(lines: Iterable[Message]) -> Message | None:
    values = {f"line{index}": line for index, line in enumerate(lines)}
    return Message("\n".join(f"%({name})s" for name in values), **values) if values else None


def _what_followed(
    point: Point, issued: Sequence[Invoice], asked: Asked, notes: Sequence[Message] = ()
) -> Message | None:
    """Names the documents issued and the drafts that now wait."""
    sharing = list(point.contracts.values_list("pk", flat=True))
    lines = list(notes)
    for invoice in [*issued, *recheck_contracts(now=asked.now, contract_ids=sharing)]:
        if invoice.details.corrected and invoice.details.corrected.is_cancellation:
            what = Message(N_("%(number)s is cancelled"), number=invoice.details.corrected.number)
        else:
            days = {"first": invoice.period.start, "last": invoice.period.last_day}
            what = Message(N_("An invoice is issued for %(first)s – %(last)s"), **days)
        lines.append(listed(what, zloty(invoice.payable)))
    for draft in CorrectionDraft.objects.filter(invoice__contract__in=sharing, dismissed_by=None):
        waits = Message(N_("A correction of %(number)s will wait for approval"), number=draft.invoice)
        lines.append(listed(waits, Bilingual(draft.cause_pl, draft.cause_en)))
    return _in_lines(lines)


def _annul(contract: Contract, asked: Asked) -> Message | None:
    issued = mending.annul_with_invoices(contract.pk, reason=asked.reason, by=asked.by, now=asked.now)
    return _what_followed(contract.point, issued, asked)


def _come_back(contract: Contract, asked: Asked) -> Message | None:
    outcome = mending.undo_move_out(
        contract.pk, reason=asked.reason, by=asked.by, now=asked.now, annul_successors=asked.is_ticked
    )
    held = [Message("%(cause)s", cause=Bilingual(each.cause_pl, each.cause_en)) for each in outcome.holds]
    return _what_followed(contract.point, outcome.invoices, asked, held)


def _put_meter_back(contract: Contract, asked: Asked) -> Message | None:
    lost = N_("The reading of %(day)s, %(value)s m³, does not fit the old meter, so it is withdrawn.")
    unfit = undoing.undo_exchange(contract.pk, by=asked.by, now=asked.now)
    return _what_followed(contract.point, [], asked, [Message(lost, day=each.date, value=each.value) for each in unfit])


def _newest_defect(contract: Contract) -> MeterDefect:
    return _defects_of(contract.point_id, contract.opened_on, contract.span.end).latest("pk")


def _defects_of(point: Any, since: Any, until: Any) -> QuerySet[MeterDefect]:
    return MeterDefect.objects.filter(point=point, start__gte=since, start__lt=until, withdrawn_at=None)


def _with_a_defect() -> QuerySet[Contract]:
    end = Coalesce(OuterRef("end"), Value(date.max))
    return Contract.objects.filter(Exists(_defects_of(OuterRef("point"), OuterRef("opened_on"), end)))


def _trust_the_meter(contract: Contract, asked: Asked) -> Message | None:
    withdraw_defect(_newest_defect(contract), now=asked.now)
    return _what_followed(contract.point, [], asked)


def _drop_forecast(forecast: FormerForecast, asked: Asked) -> Message | None:
    withdraw_forecast(forecast, reason=asked.reason, by=asked.by)
    return _what_followed(forecast.contract.point, [], asked)


MOVE_OUT = Way(
    name="move-out",
    title=N_("Moving out"),
    effect=N_("The contract runs on. Its final reading is withdrawn, and its final bill is cancelled."),
    permission="customers.change_contract",
    standing=undoing.moved_out,
    owner="customer",
    describe=lambda contract: listed(contract.point, contract.end),
    undo=_come_back,
    option=N_("Annul the next tenant's contract too, with its invoices"),
)
EXCHANGE = Way(
    name="meter-exchange",
    title=N_("Meter exchange"),
    effect=N_(
        "The old meter is on the point again, and later readings move to it where they fit. If the days are invoiced, "
        "corrections are drafted for your approval."
    ),
    permission="customers.change_meter",
    standing=undoing.with_an_exchange,
    owner="customer",
    describe=lambda contract: listed(contract.point, undoing.last_exchange(contract)),
    undo=_put_meter_back,
)
DEFECT = Way(
    name="faulty-meter",
    title=N_("Faulty meter"),
    effect=N_(
        "What the meter counted stands again. If the days are invoiced, corrections are drafted for your approval."
    ),
    permission="customers.change_meter",
    standing=_with_a_defect,
    owner="customer",
    describe=lambda contract: listed(contract.point, _newest_defect(contract).start, _newest_defect(contract).reason),
    undo=_trust_the_meter,
)
FORMER_FORECAST = Way(
    name="former-forecast",
    title=N_("Forecast of a former system"),
    effect=N_("No settlement deducts it. One that has done so gets a draft to be billed again."),
    permission="billing.add_entry",
    standing=lambda: FormerForecast.objects.filter(withdrawn_because=""),
    owner="contract__customer",
    describe=lambda each: listed(each.contract.point, each.number, zloty(each.as_deducted.gross)),
    undo=_drop_forecast,
)
CONTRACT = Way(
    name="contract",
    title=N_("A whole contract"),
    effect=N_(
        "For a contract that should never have been entered. All its invoices and fees are cancelled, and the readings "
        "that no other contract needs are withdrawn. Payments stay on the account."
    ),
    permission="billing.add_invoice",
    standing=Contract.objects.all,
    owner="customer",
    describe=lambda contract: listed(contract.point, contract.start),
    undo=_annul,
)
