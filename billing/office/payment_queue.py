"""The queue of payments that are on nobody's account."""

import hashlib
from collections.abc import Iterator, Sequence

from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.ledger import payments
from billing.ledger.splitting import Part, split_payment, suggested_split
from billing.ledger.suggesting import suggestions
from billing.models import Entry, Payment
from config.common.access import staff_only
from config.common.queues import Action, Decision, Queue, Row, queue_page
from config.common.refusal import N_, Refusal
from customers.models import Customer

SUGGESTIONS_SHOWN = 3

PAYMENTS = Queue[Payment](
    title=_("Payments to match"),
    route="office:payment_queue",
    waiting=lambda: Payment.objects.filter(customer=None, is_set_aside=False).prefetch_related("issuer__company"),
    link=lambda payment: reverse("office:payment", args=[payment.pk]),
    name=lambda payment: f"{payment.payer} {payment}".strip(),
    order=("date", "pk"),
)


def _fingerprint(parts: Sequence[Part]) -> str:
    figures = [(part.customer.pk, part.invoice and part.invoice.pk, f"{part.amount:.2f}") for part in parts]
    return "split-" + hashlib.sha256(repr(figures).encode()).hexdigest()[:16]


def _rows(waiting: list[Payment]) -> Iterator[Row[Payment]]:
    taken_off = set(Entry.objects.filter(payment__in=waiting).values_list("payment", flat=True))
    awaiting = set(Payment.awaited.through.objects.filter(payment__in=waiting).values_list("payment", flat=True))
    for payment in waiting:
        # Whether it counts at all is a question for its own page.
        if payment.twin_id or payment.is_plain_debit:
            yield Row(payment)
            continue
        is_usual = payment.amount > 0 and payment.pk not in taken_off | awaiting
        if split := suggested_split(payment):
            yield Row(payment, is_usual and split.is_exact, _fingerprint(split.parts), {"parts": split.parts})
            continue
        found = suggestions(payment)
        stands_out = bool(found and found[0].stands_out)
        found = found[: 1 if stands_out else SUGGESTIONS_SHOWN]
        shown = str(found[0].customer.number) if len(found) == 1 else ""
        yield Row(payment, is_usual and stands_out, shown, {"suggestions": found})


def _match(payment: Payment, decision: Decision) -> None:
    shown = decision.shown
    if shown.startswith("split-"):
        split = suggested_split(payment)
        if not split or _fingerprint(split.parts) != shown:
            raise Refusal(N_("The suggestion has changed meanwhile. Look at it again."))
        split_payment(payment, split.parts, by=decision.by)
    elif shown.isdecimal() and len(shown) < 10 and (customer := Customer.objects.filter(number=int(shown)).first()):
        payments.match_payment(payment, customer, by=decision.by)
    else:
        raise Refusal(N_("It has no single suggestion. Choose one in its row, or open it."))


ACTIONS = [
    Action[Payment](
        name="match",
        label=_("Match as suggested"),
        done=_("Payments matched: %(count)s."),
        permission="billing.change_payment",
        do=_match,
    ),
    Action[Payment](
        name="set_aside",
        label=_("Set aside"),
        done=_("Payments set aside: %(count)s."),
        permission="billing.change_payment",
        do=lambda payment, _decision: payments.set_aside(payment),
    ),
]


@staff_only("billing.view_payment")
def payment_queue(request: HttpRequest) -> HttpResponse:
    return queue_page(
        request,
        PAYMENTS,
        describe=_rows,
        cells="queues/_payment.html",
        actions=ACTIONS,
        empty=str(_("No payment is waiting. One whose customer is not certain appears here.")),
    )
