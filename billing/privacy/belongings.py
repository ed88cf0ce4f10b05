"""What is one customer's, where it is not simply a row that points at them. A point has other tenants too."""

from django.contrib.auth.models import User
from django.db.models import Q, QuerySet

from billing.models import Attachment
from customers.models import Customer, Reading


def logins(customer: Customer) -> QuerySet[User]:
    """The present one, and any that held this customer before."""
    return User.objects.filter(Q(pk=customer.user_id) | Q(pk__in=customer.history.values("user_id")))


def readings(customer: Customer) -> QuerySet[Reading]:
    during = Q(pk__in=[])
    for contract in customer.contracts.all():
        during |= Q(meter__point=contract.point_id, date__range=(contract.opened_on, contract.span.end))
    return Reading.objects.filter(during).order_by("meter__point", "date", "pk")


def photos(customer: Customer) -> list[str]:
    """The stored names of those that they sent. Somebody who shares the meter keeps their own."""
    sent = readings(customer).filter(entered_by__in=logins(customer), source=Reading.Source.PORTAL).exclude(photo="")
    return sorted(set(sent.values_list("photo", flat=True)))


def attachments(customer: Customer) -> QuerySet[Attachment]:
    return Attachment.objects.filter(post__ticket__customer=customer)
