"""The worklist of debts. It reads the kept `Arrears`, and the ledger only for accounts that have just changed."""

import uuid
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import Any

import django_filters
from django import forms
from django.db import transaction
from django.db.models import Count, QuerySet, Sum
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _

from billing.delivery.operations import may_email
from billing.ledger import arrears, notices, reliefs, reminders
from billing.ledger.queries import account_of
from billing.locks import lock_books
from billing.models import Issuer, Letter, RefundRequest, Relief
from billing.models.arrears import Arrears, Stage
from billing.models.base import ZERO
from config.common import clock
from config.common import forms as typed
from config.common.access import staff_only
from config.common.identifiers import dialled
from config.common.lists import BroadChoiceFilter, Filters, table_response
from config.common.queues import Action, Decision, Queue, Row, queue_page
from config.common.refusal import N_, Message, Refusal
from customers.figures import figures
from customers.search import customers_found
from tariffs.rules.periods import DAY
from tariffs.rules.rounding import to_grosz

BANDS = [_("Not yet due"), "1–30", "31–60", "61–90", "> 90"]
DEBTS = Queue[Arrears](
    title=_("Debts"),
    route="office:debts",
    waiting=lambda: Arrears.objects.filter(rank__lt=Stage.CURRENT.rank).select_related("customer", "issuer__company"),
    link=Arrears.get_absolute_url,
    order=("rank", "-overdue", "pk"),
)


class _NumberFilter(django_filters.Filter):
    field_class = typed.DecimalField


class DebtFilter(Filters):
    q = django_filters.CharFilter(label=_("Customer"), method="search")
    stage = django_filters.ChoiceFilter(label=_("Stage"), choices=Stage.choices[:-1], method="at_stage")
    days = django_filters.ChoiceFilter(
        label=_("Days overdue"),
        choices=[(days, f"> {days}") for days in (30, 60, 90, 365)],
        method="older_than",
    )
    amount = _NumberFilter(label=_("Overdue at least, zł"), field_name="overdue", lookup_expr="gte", max_digits=12)
    issuer = BroadChoiceFilter(label=_("Issuer"), queryset=Issuer.objects.select_related("company"))

    def search(self, rows: QuerySet, name: str, text: str) -> QuerySet:
        return rows.filter(customer__in=customers_found(text, self.reach))

    def at_stage(self, rows: QuerySet, name: str, stage: str) -> QuerySet:
        return rows.filter(rank=Stage(stage).rank)

    def older_than(self, rows: QuerySet, name: str, days: str) -> QuerySet:
        return rows.filter(first_due_on__lt=clock.today() - int(days) * DAY)


def _in_brief(letter: Letter) -> Message:
    customer = letter.customer
    documents = ", ".join(dict.fromkeys(line.document for line in letter.details.debts))
    if may_email(letter):
        words, address = N_("%(amount)s zł for %(documents)s, by e-mail to %(address)s"), customer.email
    else:
        words, address = N_("%(amount)s zł for %(documents)s, by post to %(address)s"), customer.mailing_address
    return Message(words, amount=letter.amount, documents=documents, address=address)


def _remind(row: Arrears, decision: Decision) -> Message:
    return _in_brief(reminders.issue_reminder(row.issuer, row.customer, today=decision.now.date()))


def _notify(row: Arrears, decision: Decision) -> Message:
    # A second notice would start the 14 days afresh.
    if row.stage != Stage.NOTICE:
        raise Refusal(N_("A notice is not the next step here. %(step)s"), step=row.next_step)
    return _in_brief(notices.issue_notice(row.issuer, row.customer, today=decision.now.date()))


def _record_receipt(row: Arrears, decision: Decision) -> None:
    today = decision.now.date()
    notice = notices.disconnection(account_of(row.issuer, row.customer, today)).notice
    if notice is None or hasattr(notice, "receipt"):
        raise Refusal(N_("No notice is waiting for its receipt."))
    notices.record_receipt(notice, day=decision.data["day"], today=today)


@transaction.atomic
def _write_off(row: Arrears, decision: Decision) -> None:
    today = decision.now.date()
    lock_books()
    account = account_of(row.issuer, row.customer, today)
    if str(account.overdue) != decision.shown or not 0 < account.overdue < row.issuer.reminder_threshold:
        raise Refusal(N_("Only arrears below the threshold are written off from the list. Open the account."))
    who: dict[str, Any] = {"issuer": row.issuer, "customer": row.customer, "by": decision.by}
    grant = reliefs.Grant(**who, reason=decision.data["reason"], key=uuid.uuid4().hex, today=today)
    if any(due.open != due.debt.open for due in account.late()):
        raise Refusal(N_("A part of this debt is not due yet. Open the account."))
    reliefs.write_off(grant, debts=[due.debt.entry.pk for due in account.late()])


class ReceivedForm(forms.Form):
    day = typed.PastDateField(label=_("Received on"))


class WriteOffForm(forms.Form):
    reason = forms.CharField(label=_("Reason"), max_length=200)


ACTIONS = [
    Action[Arrears](
        name="remind",
        label=_("Send reminders"),
        done=_("Reminders issued: %(count)s."),
        permission="billing.add_letter",
        do=_remind,
        is_previewed=True,
    ),
    Action[Arrears](
        name="notify",
        label=_("Issue notices"),
        done=_("Notices issued: %(count)s. Post them from the outbox."),
        permission="billing.add_letter",
        do=_notify,
        is_previewed=True,
    ),
    Action[Arrears](
        name="receipt",
        label=_("Record receipt"),
        done=_("Receipts recorded: %(count)s."),
        permission="billing.add_letter",
        do=_record_receipt,
        form=ReceivedForm,
    ),
    Action[Arrears](
        name="write_off",
        label=_("Write off small arrears"),
        done=_("Accounts written off: %(count)s."),
        permission=Relief.PERMISSIONS[Relief.Kind.WRITE_OFF],
        do=_write_off,
        form=WriteOffForm,
    ),
]


def _rows(items: list[Arrears]) -> Iterator[Row[Arrears]]:
    today, has_issuers = clock.today(), Issuer.objects.count() > 1
    for item in items:
        facts = {
            "days": (today - item.first_due_on).days if item.overdue and item.first_due_on else 0,
            "dialled": dialled(item.customer.phone),
            "issuer": item.issuer if has_issuers else None,
        }
        yield Row(item, shown=str(item.overdue), facts=facts)


def summary(today: date) -> tuple[list[tuple[str, int]], list[Decimal]]:
    """Counts the accounts at each stage, and sums what they owe by age and in all."""
    amounts = (*Arrears.BANDS, "owed")
    sums = {f"sum_{name}": Sum(name) for name in amounts}
    stages: list[Any] = list(
        Arrears.objects.values("rank", "stage").annotate(count=Count("pk"), **sums).order_by("rank")
    )
    totals = [to_grosz(sum((each[f"sum_{name}"] for each in stages), ZERO)) for name in amounts]
    return [(each["stage"], each["count"]) for each in stages if each["stage"] != Stage.CURRENT], totals


def _above_the_list() -> dict[str, Any]:
    kept = figures("debts")
    stages, totals = kept.value or ([], [])
    return {
        "kept": kept,
        "stages": [(Stage(stage), count) for stage, count in stages],
        "totals": list(zip([*BANDS, _("Total")], totals, strict=False)),
    }


def _by_age(request: HttpRequest, today: date) -> HttpResponse:
    arrears.catch_up(today)
    owing = Arrears.objects.filter(owed__gt=0).select_related("customer", "issuer__company")
    rows = DebtFilter(request.GET, queryset=owing.order_by(*(f"-{band}" for band in reversed(Arrears.BANDS)))).qs
    header = [_("Customer number"), _("Customer"), _("Issuer"), *BANDS, _("Total")]

    def lines() -> Iterator[Iterable[object]]:
        yield map(str, header)
        for row in rows.iterator():
            yield [row.customer.number, row.customer.name, str(row.issuer), *row.by_age, row.owed]

    return table_response(request, rows, lines, name=f"zadluzenie-{today}")


@staff_only("billing.view_entry")
def debts(request: HttpRequest) -> HttpResponse:
    today = clock.today()
    if request.GET.get("export") == "csv":
        return _by_age(request, today)
    arrears.catch_up(today, batches=1)
    more: dict[str, Any] = {} if request.method == "POST" else _above_the_list()
    return queue_page(
        request,
        DEBTS,
        describe=_rows,
        cells="queues/_debt.html",
        actions=ACTIONS,
        empty=str(_("No arrears here.")),
        filter_class=DebtFilter,
        template="office/debts.html",
        is_behind=bool(arrears.behind(today, most=1)),
        refunds=RefundRequest.objects.count(),
        **more,
    )
