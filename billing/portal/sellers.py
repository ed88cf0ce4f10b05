"""Whose site a customer or a visitor is on: the seller's name, logo and contact details for every page."""

import re
from dataclasses import dataclass

from django.core.cache import cache
from django.db import DatabaseError
from django.db.models import Count, OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.functional import SimpleLazyObject
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.views.decorators.cache import cache_control

from billing.models import Issuer
from billing.models.onboarding import Logo
from config.common.identifiers import dialled
from customers.models import Contract

_REACHABLE = re.compile(r"([\w.+-]+@[\w-]+(?:\.[\w-]+)+|\+?(?:\([0-9]{2}\)|[0-9])(?:[ -]?[0-9]){6,})")
_HOUR, _YEAR = 3600, 365 * 24 * 3600


@dataclass(frozen=True)
class Seller:
    issuer: Issuer
    logo_id: int | None

    @property
    def contact(self) -> SafeString:
        """The contact details, with a link on each telephone number and e-mail address."""
        return format_html_join("", "{}", ((_linked(text),) for text in _REACHABLE.split(self.issuer.contact)))


def _linked(text: str) -> str:
    if "@" in text and _REACHABLE.fullmatch(text):
        return format_html('<a href="mailto:{0}">{0}</a>', text)
    return format_html('<a href="tel:{}">{}</a>', number, text) if (number := dialled(text)) else text


def for_templates(request: HttpRequest) -> dict[str, object]:
    """A context processor. It asks the database only when a page shows `sellers`."""

    def sellers() -> list[Seller]:
        try:
            return _sellers(request)
        except DatabaseError:
            # A page that needs no data of its own still opens, with the emergency number.
            return []

    return {"sellers": SimpleLazyObject(sellers)}


def _sellers(request: HttpRequest) -> list[Seller]:
    """A customer's own, or else the company that bills the most contracts here. Staff work for all of them."""
    user = request.user
    if user.is_staff:
        return []
    companies = _billing_companies(Contract.objects.filter(customer__user=user.pk)) if user.is_authenticated else []
    if not companies:
        companies = cache.get("main-seller") or _billing_companies(Contract.objects.all())[:1]
        cache.add("main-seller", companies, _HOUR)
    logos = Logo.objects.filter(issuer=OuterRef("pk")).order_by("-pk")
    issuers = Issuer.objects.select_related("company").annotate(
        logo=Subquery(logos.values("pk")[:1]), media_type=Subquery(logos.values("media_type")[:1])
    )
    found = {each.company_id: Seller(each, each.logo if each.media_type else None) for each in issuers}
    return [found[each] for each in companies if each in found] or (list(found.values()) if len(found) == 1 else [])


def _billing_companies(contracts: QuerySet[Contract]) -> list[int]:
    """By number of contracts, the largest first."""
    counted = contracts.values(company=Coalesce("seller", "operator")).annotate(count=Count("pk"))
    return [each["company"] for each in counted.order_by("-count", "company")]


# A new logo has a new address.
@cache_control(public=True, max_age=_YEAR, immutable=True)
def logo(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Logo.objects.exclude(media_type=""), pk=pk)
    return HttpResponse(bytes(found.image), content_type=found.media_type)
