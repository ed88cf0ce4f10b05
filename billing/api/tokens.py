"""Makes, finds and revokes API tokens."""

import hashlib
import secrets
from datetime import date, datetime

from django.contrib.auth.models import User
from django.db.models import Q, QuerySet

from billing.models.api import ApiToken
from billing.models.privacy import Anonymisation
from config.common.refusal import N_, Refusal
from config.common.security.events import record
from config.common.security.notices import notify
from customers.models import Customer

# So that a person, or a scanner of leaked secrets, can tell what it is.
PREFIX = "plomyk_"
MOST_TOKENS = 20


def _hash(secret: str) -> str:
    """A secret is 256 random bits, which no slow hash would make harder to guess."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def in_force() -> QuerySet[ApiToken]:
    return ApiToken.objects.filter(revoked_at=None).select_related("user", "customer__user").order_by("-pk")


def tokens_of(user: User) -> QuerySet[ApiToken]:
    """A login's own, and those that were made for its customers."""
    return in_force().filter(Q(user=user) | Q(customer__user=user))


def create_token(holder: User | Customer, *, name: str = "", is_read_only: bool, now: datetime) -> str:
    """Gives the secret, which cannot be had again."""
    if holder.api_tokens.filter(revoked_at=None).count() >= MOST_TOKENS:
        raise Refusal(N_("There are %(count)s tokens already. Revoke one first."), count=MOST_TOKENS)
    if isinstance(holder, Customer) and Anonymisation.objects.filter(customer=holder).exists():
        raise Refusal(N_("This customer is anonymised already."))
    if isinstance(holder, User) and not holder.is_active:
        raise Refusal(N_("The login %(login)s is not active."), login=holder.username)
    secret = PREFIX + secrets.token_urlsafe(32)
    token = holder.api_tokens.create(
        name=name,
        sha256=_hash(secret),
        last_characters=secret[-4:],
        is_read_only=is_read_only,
        has_roles=isinstance(holder, User) and holder.is_staff,
        created_at=now,
    )
    login = holder if isinstance(holder, User) else holder.user
    record("token_created", login, token=token.pk)
    if login:
        notify(login, N_("A new API token has been made for your account."))
    return secret


def revoke_token(token: ApiToken, *, by: User | None, now: datetime) -> None:
    in_force().filter(pk=token.pk).update(revoked_at=now)
    token.answers.all().delete()
    record("token_revoked", by, token=token.pk)


def use_token(secret: str, *, today: date) -> ApiToken | None:
    """Finds the token in force that has this secret, and notes the day."""
    token = in_force().filter(sha256=_hash(secret)).exclude(user__is_active=False).first()
    # Only the day is kept, so that reading hardly ever writes.
    if token and token.last_used_on != today:
        ApiToken.objects.filter(pk=token.pk).update(last_used_on=today)
    return token
