"""How a customer comes by a login: a one-time code, printed on the invoice or sent as an invitation."""

import re
import secrets
from contextlib import suppress
from functools import partial
from urllib.parse import urlencode

from allauth.account.models import EmailAddress
from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q
from django.urls import reverse

from config.common.mail import send_letter
from config.common.refusal import N_, Refusal
from customers.models import Customer
from customers.models.customer import new_activation_code


def _bare(code: str) -> bytes:
    return re.sub(r"[\s-]", "", code).upper().encode()


def has_login(email: str, *, besides: User | None = None) -> bool:
    logins = User.objects.filter(Q(email__iexact=email) | Q(username__iexact=email))
    return (logins.exclude(pk=besides.pk) if besides else logins).exists()


@transaction.atomic
def activate(*, number: int, code: str, user: User | None = None, email: str = "", password: str = "") -> User:
    """Adds the customer to `user`'s login, or to a new one. The code works once."""
    # An anonymised customer has no code.
    unclaimed = Customer.objects.filter(number=number, user=None).exclude(activation_code="")
    customer = unclaimed.select_for_update(no_key=True).first()
    if customer is None or not secrets.compare_digest(_bare(code), _bare(customer.activation_code)):
        raise Refusal(N_("The customer number and the code do not match, or the code has been used."))
    if user is None:
        email = email.lower()
        if has_login(email):
            raise Refusal(N_("This address has a login already. Log in first, then enter the code."))
        user = User.objects.create_user(username=email, email=email, password=password)
        EmailAddress.objects.create(user=user, email=email, primary=True)
    customer.user, customer.activation_code = user, new_activation_code()
    customer.email = customer.email or user.email
    customer.save()
    if customer.email.lower() != user.email.lower():
        # Anybody who has seen the invoice has seen the code.
        transaction.on_commit(partial(_tell_of_activation, customer))
    return user


def _tell_of_activation(customer: Customer) -> None:
    with suppress(Refusal):
        send_letter("security/activated.txt", to=customer.email, customer=customer)


def invite(customer: Customer) -> None:
    if customer.user_id:
        raise Refusal(N_("This customer has a login already."))
    if not customer.email:
        raise Refusal(N_("This customer has no e-mail address."))
    query = urlencode({"number": customer.number, "code": customer.activation_code})
    link = f"{settings.SITE_URL}{reverse('account:activate')}?{query}"
    send_letter("mail/invitation.txt", to=customer.email, customer=customer, link=link)
