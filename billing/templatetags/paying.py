"""The ways to pay, for any page of the portal."""

from typing import Any

from django import template
from django.urls import reverse

from billing.ledger.queries import Account
from billing.models import Invoice
from billing.paying.dues import due_now
from billing.paying.queries import being_processed, open_gateway
from config.common import clock
from customers.models import Contract

register = template.Library()


@register.inclusion_tag("paying/_ways.html", takes_context=True)
def ways_to_pay(
    context: template.Context, account: Account, invoice: Invoice | None = None, number: str = ""
) -> dict[str, Any]:
    """The button that pays online, and the details of a transfer, each with a button that copies it."""
    due, customer = due_now(account, invoice), account.customer
    shown: dict[str, Any] = {"due": due, "number": number or account.number}
    if open_gateway(account.issuer) and customer.user_id == context["user"].pk:
        shown["pending"] = being_processed(account, clock.now())
        shown["pay_url"] = (
            reverse("paynow:invoice", args=[invoice.pk])
            if invoice
            else reverse("paynow:balance", args=[customer.number, account.issuer.pk])
        )
    return shown


@register.filter
def may_top_up_online(contract: Contract) -> bool:
    issuer = getattr(contract.issuer_company, "issuer", None)
    return bool(issuer and open_gateway(issuer))
