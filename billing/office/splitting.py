"""The forms that split a payment, and that move an overpayment to another account."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import partial
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.ledger.moves import move_money
from billing.ledger.queries import account_of
from billing.ledger.splitting import Part, split_payment, suggested_split
from billing.ledger.titles import invoices_named
from billing.models import Issuer, Payment
from billing.office.payment_queue import PAYMENTS
from config.common import clock
from config.common import forms as typed
from config.common.access import staff_only, user_of
from config.common.pages import Done, OnceForm, form_page
from customers.models import Customer
from customers.search import matching_customers

MOST_PARTS, SPARE_PARTS = 100, 3
MOST_NAMESAKES = 5


def _amount_field(**options: Any) -> forms.Field:
    return typed.DecimalField(
        label=gettext_lazy("Amount, zł"), min_value=Decimal("0.01"), max_digits=12, decimal_places=2, **options
    )


def _customer_named(text: str) -> Customer:
    found = list(matching_customers(Customer.objects.all(), text, most=MOST_NAMESAKES + 1))
    if len(found) == 1:
        return found[0]
    if not found:
        raise forms.ValidationError(_("There is no such customer."))
    namesakes = [f"{each}, {each.address}" for each in found[:MOST_NAMESAKES]]
    raise forms.ValidationError(
        [_("Several customers fit. Type the number of one, or more of their details."), *namesakes]
    )


class SplitForm(forms.Form):
    """A line for each part, and always a few empty ones."""

    def __init__(self, *args: Any, payment: Payment, parts: Sequence[Part], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.payment = payment
        sent = [at for at in range(MOST_PARTS) if self.data.get(f"to_{at}") or self.data.get(f"amount_{at}")]
        filled = max(sent, default=-1) + 1 if self.is_bound else len(parts)
        self.count = min(filled + SPARE_PARTS, MOST_PARTS)
        for at in range(self.count):
            label = _("Invoice number, or customer")
            self.fields[f"to_{at}"] = forms.CharField(label=label, max_length=100, required=False)
            self.fields[f"amount_{at}"] = _amount_field(required=False)
        for at, part in enumerate(parts):
            self.initial.update({f"to_{at}": part.invoice or part.customer.number, f"amount_{at}": part.amount})

    def lines(self) -> Iterator[tuple[forms.BoundField, forms.BoundField]]:
        return ((self[f"to_{at}"], self[f"amount_{at}"]) for at in range(self.count))

    def clean(self) -> dict[str, Any]:
        parts = []
        for to, amount in self.lines():
            text, share = self.cleaned_data.get(to.name), self.cleaned_data.get(amount.name)
            if to.name in self.errors or amount.name in self.errors or not (text or share):
                continue
            if not (text and share):
                self.add_error(amount.name if text else to.name, _("Fill in both fields of this line, or neither."))
                continue
            try:
                parts.append(self._part(text, share))
            except forms.ValidationError as error:
                self.add_error(to.name, error)
        return {"parts": parts}

    def _part(self, text: str, amount: Decimal) -> Part:
        named = invoices_named(self.payment.issuer, text)
        if len(named) == 1:
            return Part(named[0].customer, amount, named[0])
        if named or text.count("/") > 1:
            raise forms.ValidationError(_("Type the whole number of one of this issuer's invoices."))
        return Part(_customer_named(text), amount)


def _open_invoices(payment: Payment, customer: Customer) -> Iterator[Part]:
    """Shares the payment among one customer's invoices, the oldest first."""
    left = abs(payment.amount)
    for debt in account_of(payment.issuer, customer, clock.today()).standing.open_debts:
        if left and debt.entry.invoice and debt.entry.date <= payment.date:
            yield Part(customer, share := min(left, debt.open), debt.entry.invoice)
            left -= share
    if left:
        yield Part(customer, left)


@staff_only("billing.change_payment")
def split(request: HttpRequest, pk: int) -> HttpResponse:
    payment, number = get_object_or_404(Payment, pk=pk), request.GET.get("customer", "")
    if number.isdecimal() and len(number) < 10:
        parts = list(_open_invoices(payment, get_object_or_404(Customer, number=int(number))))
    else:
        parts = list(suggested.parts) if (suggested := suggested_split(payment)) else []

    def act(data: dict[str, Any]) -> Done:
        split_payment(payment, data["parts"], by=user_of(request))
        return Done(_("The payment is split."), PAYMENTS.after(payment), data)

    return form_page(
        request,
        partial(SplitForm, payment=payment, parts=parts),
        act,
        title=_("Split the payment"),
        subject=" · ".join(filter(None, [payment.payer, payment.title])),
        submit=_("Split the payment"),
        preview="office/_parts.html",
        template="office/split.html",
        back=payment,
    )


class MoveForm(OnceForm):
    taker = forms.CharField(
        label=gettext_lazy("To the account of"), max_length=100, help_text=gettext_lazy("A customer's name or number.")
    )
    amount = _amount_field()
    title = forms.CharField(
        label=gettext_lazy("Reason"),
        max_length=200,
        help_text=gettext_lazy("Both customers see it on their statements."),
    )

    def clean_taker(self) -> Customer:
        return _customer_named(self.cleaned_data["taker"])


@staff_only("billing.add_payment")
def move(request: HttpRequest, number: int, issuer: int) -> HttpResponse:
    ours, giver = get_object_or_404(Issuer, pk=issuer), get_object_or_404(Customer, number=number)
    today = clock.today()

    def act(data: dict[str, Any]) -> Done:
        moved = move_money(ours, giver, **data, today=today, by=user_of(request))
        sides = [(entry, account_of(ours, entry.customer, today)) for entry in (moved.taken, moved.given)]
        return Done(_("Recorded."), reverse("office:account", args=[number, issuer]), {"sides": sides})

    return form_page(
        request,
        partial(MoveForm, initial={"amount": account_of(ours, giver, today).overpaid or None}),
        act,
        title=_("Move the overpayment"),
        intro=_(
            "It counts for the other customer from today. If a payment was theirs all along, take it off this account and match it again."
        ),
        submit=_("Move the overpayment"),
        preview="office/_move_preview.html",
        back=giver,
    )
