"""Who is calling, and what they may see."""

from dataclasses import dataclass
from typing import TypeVar

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db.models import Model, QuerySet
from django.http import HttpRequest
from ninja.errors import Throttled
from ninja.security import HttpBearer

from billing.api.tokens import use_token
from billing.models.api import ApiToken
from config.common import clock
from config.common.refusal import N_, Refusal
from config.common.security import rates
from customers.models import Customer

M = TypeVar("M", bound=Model)


class ReadOnlyToken(Refusal):
    code = "read_only"


@dataclass(frozen=True)
class Caller:
    token: ApiToken

    @property
    def user(self) -> User | None:
        """A customer may have a token and no login."""
        return self.token.customer.user if self.token.customer else self.token.user

    @property
    def own_customers(self) -> QuerySet[Customer]:
        if self.token.customer:
            return Customer.objects.filter(pk=self.token.customer.pk)
        return Customer.objects.filter(user=self.token.user)

    def may(self, *permissions: str) -> bool:
        """Says whether the token is of staff who have these permissions today."""
        user = self.token.user
        return bool(user and self.token.has_roles and user.is_staff and user.has_perms(permissions))

    def visible(self, rows: QuerySet[M], *, customer: str = "customer") -> QuerySet[M]:
        """Keeps the caller's own rows, or all of them for staff who may view their kind."""
        meta = rows.model._meta
        if self.may(f"{meta.app_label}.view_{meta.model_name}"):
            return rows
        return rows.filter(**{f"{customer}__in": self.own_customers})

    def check_can_write(self) -> None:
        if self.token.is_read_only:
            raise ReadOnlyToken(N_("This token can only read."))


class Token(HttpBearer):
    """Lets in any token in force. A session's cookie counts for nothing, which is why there is no CSRF check."""

    def authenticate(self, request: HttpRequest, token: str) -> Caller | None:
        found = use_token(token.strip(), today=clock.today())
        if found and not rates.is_within(request, "api", key=str(found.pk)):
            raise Throttled(wait=None)
        return Caller(found) if found else None


class StaffToken(Token):
    """Lets in only staff with these permissions."""

    def __init__(self, *permissions: str) -> None:
        super().__init__()
        self.permissions = permissions

    def authenticate(self, request: HttpRequest, token: str) -> Caller | None:
        caller = super().authenticate(request, token)
        if caller and not caller.may(*self.permissions):
            raise PermissionDenied
        return caller


class Call(HttpRequest):
    """A request that has passed `Token`."""

    auth: Caller
