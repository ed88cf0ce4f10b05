"""The page that cancels an invoice."""

from decimal import Decimal
from functools import partial
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.corrections import by_hand
from billing.models import Invoice
from config.common import clock
from config.common import forms as typed
from config.common.access import staff_only, user_of
from config.common.numbers import format_money
from config.common.pages import Done, form_page
from config.common.tags import days


class ReasonForm(forms.Form):
    reason = forms.CharField(label=gettext_lazy("Reason, as the correction will print it"), max_length=200)


class CancelForm(ReasonForm):
    again = forms.BooleanField(
        label=gettext_lazy("Bill it again now"),
        required=False,
        initial=True,
        help_text=gettext_lazy("Untick this if something must be mended first. The next run then bills it."),
    )
    drop_fees = forms.BooleanField(
        label=gettext_lazy("Drop its fees and rebates"),
        required=False,
        help_text=gettext_lazy("Otherwise they go on the next invoice."),
    )

    def __init__(self, *args: Any, invoice: Invoice, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not invoice.charges.filter(is_cancelled=False).exists():
            del self.fields["drop_fees"]


class CancelTopUpForm(ReasonForm):
    amount = typed.DecimalField(
        label=gettext_lazy("The right amount, zł"),
        required=False,
        min_value=Decimal("0.01"),
        max_digits=7,
        decimal_places=2,
        help_text=gettext_lazy("It buys gas at the price of the same day. Leave it empty if none was bought."),
    )

    def __init__(self, *args: Any, invoice: Invoice, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if payment := by_hand.paid_on_the_spot(invoice):
            self.fields["payment_was_wrong"] = forms.BooleanField(
                label=_("The payment of %(amount)s was typed wrongly too") % {"amount": format_money(payment.amount)},
                required=False,
                initial=True,
                help_text=_("Untick this if the customer did pay that much. It then stays on their account."),
            )


@staff_only("billing.add_invoice")
def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    invoice = get_object_or_404(Invoice, pk=pk, corrects=None)
    is_top_up = invoice.kind == Invoice.Kind.TOP_UP

    def act(data: dict[str, Any]) -> Done:
        operation = by_hand.cancel_top_up if is_top_up else by_hand.cancel_invoice
        outcome = operation(invoice, **data, now=clock.now(), by=user_of(request))
        return Done(_("The invoice is cancelled."), invoice, vars(outcome))

    return form_page(
        request,
        partial(CancelTopUpForm if is_top_up else CancelForm, invoice=invoice),
        act,
        title=_("Cancel the invoice"),
        subject=f"{invoice} · {days(invoice.period)} · {invoice.customer}",
        intro=_(
            "A correction takes it to zero. Money paid for it pays the invoice that replaces it, and any interest on it is given back."
        ),
        submit=_("Cancel the invoice"),
        preview="office/_invoices_preview.html",
        back=invoice,
    )
