"""The queue of contracts that are held from billing."""

from collections.abc import Iterator
from functools import partial

from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _

from billing.invoices.cases import load_cases
from billing.invoices.settling import IN_THE_LOG, draft_periods
from billing.invoices.unusual import surprise_in
from billing.models import Hold
from billing.office.customers import contract_url
from billing.runs.holding import bill_held, put_back
from config.common import clock
from config.common.access import staff_only
from config.common.isolation import isolate
from config.common.numbers import format_money
from config.common.queues import Action, Decision, Queue, Row, queue_page
from config.common.refusal import Bilingual, Refusal
from config.common.words import show
from customers.models import Contract
from tariffs.queries import price_book

# A hold is made afresh by each run, so the queue knows it by its contract.
HOLDS = Queue[Contract](
    title=_("Contracts held from billing"),
    route="office:holds",
    waiting=lambda: Contract.objects.filter(pk__in=Hold.objects.values("contract")).select_related(
        "hold", "customer", "point"
    ),
    link=contract_url,
    name=lambda contract: contract.customer,
)


def _rows(contracts: list[Contract]) -> Iterator[Row[Contract]]:
    """Prices each held period again, since its cause may be gone by now."""
    holds, today = {each.pk: each.hold for each in contracts}, clock.today()

    def billable(batch: list[int]) -> Iterator[tuple[int, dict[str, object]]]:
        for case in load_cases(batch, price_book(), unbilled_only=True):
            earlier = list(case.billed)
            drafts, hold = draft_periods(case, until=holds[case.contract.pk].period_end, today=today)
            if drafts and not hold:
                surprise = next(filter(None, (surprise_in(each, case.dossier, earlier) for each in drafts)), None)
                yield case.contract.pk, {"gross": sum(each.gross for each in drafts), "surprise": surprise}

    priced = dict(isolate(holds, billable, what=IN_THE_LOG, writes=False).results)
    for contract in contracts:
        facts = priced.get(contract.pk, {})
        yield Row(contract, is_plain=bool(facts) and not (facts["surprise"] or contract.hold.awaits_staff), facts=facts)


def _bill(contract: Contract, decision: Decision, *, on_fallback: bool = False) -> str:
    outcome = bill_held(contract.pk, on_fallback=on_fallback, by=decision.by, now=decision.now)
    for hold in outcome.holds:
        raise Refusal("%(cause)s", cause=Bilingual(hold.cause_pl, hold.cause_en))
    return "\n".join(
        f"{each.get_kind_display()}, {show(each.period.last_day)}: {format_money(each.gross)}"
        for each in outcome.invoices
    )


ACTIONS = [
    Action[Contract](
        name="bill",
        label=_("Bill now"),
        done=_("Contracts billed: %(count)s."),
        permission="billing.add_run",
        do=_bill,
        is_previewed=True,
    ),
    Action[Contract](
        name="fallback",
        label=_("Bill on the fallback"),
        done=_("Contracts billed: %(count)s."),
        permission="billing.add_run",
        do=partial(_bill, on_fallback=True),
        is_previewed=True,
    ),
    Action[Contract](
        name="put_back",
        label=_("Leave to the next run"),
        done=_("Left to the next run: %(count)s."),
        permission="billing.add_run",
        do=lambda contract, _decision: put_back(contract.pk),
    ),
]


@staff_only("billing.view_run")
def hold_queue(request: HttpRequest) -> HttpResponse:
    return queue_page(
        request,
        HOLDS,
        describe=_rows,
        cells="queues/_hold.html",
        actions=ACTIONS,
        empty=str(_("None is held. A contract that a run cannot bill appears here, with the cause.")),
    )
