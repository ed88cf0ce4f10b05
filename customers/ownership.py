"""What a logged-in customer may see: their own, and nothing of the tenants before or after them."""

from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404

from config.common.access import user_of
from customers.models import Contract, Customer, Reading


def own_customer(request: HttpRequest, number: int) -> Customer:
    return get_object_or_404(Customer, number=number, user=user_of(request))


def own_contract(request: HttpRequest, pk: int) -> Contract:
    return get_object_or_404(
        Contract.objects.select_related("customer", "point"), pk=pk, customer__user=user_of(request)
    )


def readings_of(contract: Contract) -> QuerySet[Reading]:
    days = (contract.opened_on, contract.span.end)
    return (
        Reading.objects.filter(meter__point=contract.point_id, date__range=days)
        .select_related("meter")
        .order_by("-date", "-pk")
    )


def may_see(request: HttpRequest, permission: str) -> bool:
    user = user_of(request)
    return user.is_staff and user.has_perm(permission)


def own_photo(request: HttpRequest, pk: int) -> Reading:
    readings = Reading.objects.exclude(photo="")
    if not may_see(request, "customers.view_reading"):
        # A corrected reading keeps the photo of the one that it replaced.
        sent = Reading.objects.filter(entered_by=user_of(request), source=Reading.Source.PORTAL)
        readings = readings.filter(photo__in=sent.values("photo"))
    return get_object_or_404(readings, pk=pk)
