"""The head of every document: who writes to whom, and where the money goes."""

from functools import cache

from django.conf import settings
from django.urls import reverse

from billing.models import Issuer
from billing.models.frozen_invoice import Heading, Party, Recipient
from customers.models import Customer
from customers.models.customer import RecipientRole


@cache
def _efficiency_path() -> str:
    return reverse("efficiency")


def _buyer(customer: Customer) -> Party:
    # An anonymised customer has no address, and a correction must still name the buyer.
    if not customer.address and (last := customer.invoices.order_by("pk").last()):
        return last.details.heading.buyer
    return Party(customer.name, customer.address, customer.nip, _recipient(customer))


def _recipient(customer: Customer) -> Recipient | None:
    if not (customer.nip and customer.recipient_role):
        return None
    role = RecipientRole(customer.recipient_role)
    return Recipient(role, customer.recipient_name, customer.recipient_address, customer.recipient_identifier)


def heading(issuer: Issuer, customer: Customer) -> Heading:
    """Copies the two parties and the account as they are today."""
    return Heading(
        seller=Party(issuer.company.name, issuer.address, issuer.nip),
        buyer=_buyer(customer),
        customer_number=customer.number,
        account=issuer.account_of(customer.number),
        contact=issuer.contact,
        site_url=settings.SITE_URL,
        analyses_url=issuer.analyses_url or settings.SITE_URL + _efficiency_path(),
        activation_code="" if customer.user_id else customer.activation_code,
        is_specimen=issuer.is_specimen,
    )
