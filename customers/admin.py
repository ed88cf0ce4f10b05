"""Details that need no check are edited here. The rest goes through the guided forms."""

from urllib.parse import urlencode

from django.contrib import admin
from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext as _

from config.common.admin import KeptAdmin, LongListAdmin, WholeRowForm
from config.common.forms import as_validation_error
from config.common.identifiers import parse_nip
from config.common.searching import Reach, any_of, containing
from customers.locks import lock_points
from customers.models import Contract, Customer, Meter, Point, Terms
from customers.search import customers_found, meters_numbered, points_numbered


class OpenedElsewhereAdmin(LongListAdmin, KeptAdmin):
    point_number = "point__number"

    def lock(self, row: QuerySet) -> None:
        lock_points(row.values_list(self.point_number, flat=True))

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False


def checked_nip(customer: Customer, typed: str) -> str:
    """Reads a NIP typed into a form. Once there are invoices, another is either a typo on all of them or another buyer."""
    with as_validation_error():
        nip = typed and parse_nip(typed)
    if customer.pk and nip != customer.nip and customer.invoices.standing().exists():
        url = f"{reverse('office:change_nip', args=[customer.number])}?{urlencode({'nip': nip})}"
        question = _("Invoices have been issued to this customer. Was the NIP a typo, or is this a new party?")
        raise ValidationError(format_html('{} <a href="{}">{}</a>', question, url, _("Change the NIP")))
    return nip


class CustomerForm(WholeRowForm):
    def clean_nip(self) -> str:
        return checked_nip(self.instance, self.cleaned_data["nip"])


@admin.register(Customer)
class CustomerAdmin(LongListAdmin, KeptAdmin):
    form = CustomerForm
    list_display = ["number", "name", "address", "email"]
    search_fields = ["=number", "name"]
    raw_id_fields = ["user"]

    def find(self, text: str, reach: Reach) -> Q:
        return Q(pk__in=customers_found(text, reach))

    def locked_fields(self, request: HttpRequest, obj: Customer) -> list[str]:
        # The customer's own bank account is made from it.
        return ["number"]

    def get_exclude(self, request: HttpRequest, obj: Customer | None = None) -> list[str]:
        # A clerk could otherwise attach any customer to their own login, and ask for that customer's refund.
        return [] if request.user.is_superuser else ["user"]


@admin.register(Point)
class PointAdmin(OpenedElsewhereAdmin):
    point_number = "number"
    list_display = ["number", "address", "area"]
    search_fields = ["number", "address"]

    def find(self, text: str, reach: Reach) -> Q:
        addressed = reach.scan(Point.objects.all(), containing(text, "address"))
        return any_of("pk", addressed, *points_numbered(text, reach))


@admin.register(Meter)
class MeterAdmin(OpenedElsewhereAdmin):
    list_display = ["serial", "point", "installed_on", "removed_on"]
    search_fields = ["serial", "point__number"]
    readonly_fields = ["point", "installed_on", "removed_on"]
    ordering = ["pk"]

    def find(self, text: str, reach: Reach) -> Q:
        return any_of("pk", *meters_numbered(text, reach))


@admin.register(Contract)
class ContractAdmin(OpenedElsewhereAdmin):
    list_display = ["point", "customer", "start", "end_included", "billed_until_included"]
    search_fields = ["point__number", "=customer__number"]
    readonly_fields = [
        "customer",
        "point",
        "seller",
        "operator",
        "start",
        "end",
        "concluded_until",
        "short_term",
        "billed_until",
    ]
    fields = [*readonly_fields, "annual_m3", "profile", "reconnected_on", "pays_forecasts", "change_day_deadline"]

    def find(self, text: str, reach: Reach) -> Q:
        numbered = Customer.objects.filter(number__in=[text] if text.isdecimal() and len(text) < 10 else [])
        return any_of("point", *points_numbered(text, reach)) | Q(customer__in=reach.some(numbered))

    def histories(self, obj: Contract) -> list[QuerySet]:
        return [obj.history.all(), Terms.history.filter(contract_id=obj.pk)]
