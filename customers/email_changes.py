"""A customer's new e-mail address counts once a link sent to it is opened. Nothing of it is stored before."""

from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from urllib.parse import urlencode

from allauth.account.models import EmailAddress
from django.conf import settings
from django.contrib.auth.models import User
from django.core import signing
from django.db import transaction
from django.urls import reverse

from config.common.mail import send_letter
from config.common.refusal import N_, Refusal
from config.common.security.events import record
from config.common.security.notices import notify
from customers.logins import has_login
from customers.models import Customer

LINK_LASTS = timedelta(days=1)
_LONGEST_USERNAME = 150


@dataclass(frozen=True)
class Change:
    email: str
    moves_login: bool


def needs_confirming(email: str, *, on_file: str, user: User) -> bool:
    """Taking the address away needs no link, nor does the one that the customer logs in with."""
    return email.lower() not in ("", on_file.lower(), user.email.lower())


def ask_to_confirm(customer: Customer, email: str, *, user: User) -> None:
    """Sends the link to the new address, once the transaction is over, so that a slow mail server holds no lock."""
    query = urlencode({"key": signing.dumps(email.lower(), salt=_salt(customer, user))})
    link = f"{settings.SITE_URL}{reverse('account:confirm_email', args=[customer.number])}?{query}"
    transaction.on_commit(partial(send_letter, "security/confirm_email.txt", to=email, link=link))


def read_link(customer: Customer, key: str, *, user: User) -> Change:
    """Says what a link would change, or refuses it."""
    try:
        email = signing.loads(key, salt=_salt(customer, user), max_age=LINK_LASTS)
    except signing.BadSignature as error:
        raise Refusal(
            N_("This link has been used or has expired. Enter the address again to get a new one.")
        ) from error
    is_the_logins = customer.email.lower() == user.email.lower() or user.customers.count() == 1
    change = Change(email, moves_login=is_the_logins and not user.is_staff)
    if change.moves_login and has_login(email, besides=user):
        raise Refusal(N_("Another login has this address already. Choose another, or contact customer service."))
    return change


@transaction.atomic
def confirm(customer_id: int, key: str, *, user: User) -> None:
    """Gives the customer the link's address, and the login too where that goes by the customer's."""
    customer = Customer.objects.select_for_update(no_key=True).get(pk=customer_id)
    change, told = read_link(customer, key, user=user), {customer.email.lower()}
    customer.email = change.email
    customer.save()
    if change.moves_login:
        told.add(user.email.lower())
        _move_login(user, change.email)
    record("email_changed", user)
    for address in sorted(told - {""}):
        notify(user, N_("The e-mail address of your account has been changed."), to=address)


def _move_login(user: User, email: str) -> None:
    if user.username.lower() == user.email.lower():
        # Logging in goes by the address too, so a longer one loses nothing.
        user.username = email[:_LONGEST_USERNAME]
    user.email = email
    user.save(update_fields=["username", "email"])
    EmailAddress.objects.filter(user=user).delete()
    EmailAddress.objects.create(user=user, email=email, primary=True)


def _salt(customer: Customer, user: User) -> str:
    """Whatever changes either address, or the password, ends the links sent before."""
    return f"{__name__} {customer.pk} {customer.email} {user.pk} {user.email} {user.password}"
