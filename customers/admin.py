"""Details that need no check are edited here. The rest goes through the guided forms."""

from urllib.parse import urlencode

from django.contrib import admin
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext as _

from config.common.admin import KeptAdmin, WholeRowForm
from config.common.forms import as_validation_error
from config.common.identifiers import parse_nip
from customers.locks import lock_points
from customers.models import Contract, Customer, Meter, Point, Terms
from customers.search import matching_customers


class OpenedElsewhereAdmin(KeptAdmin):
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
class CustomerAdmin(KeptAdmin):
    form = CustomerForm
    list_display = ["number", "name", "address", "email"]
    search_fields = ["=number", "name"]
    raw_id_fields = ["user"]

    def get_search_results(self, request: HttpRequest, queryset: QuerySet, search_term: str) -> tuple[QuerySet, bool]:
        return matching_customers(queryset, search_term) if search_term else queryset, False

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


@admin.register(Meter)
class MeterAdmin(OpenedElsewhereAdmin):
    list_display = ["serial", "point", "installed_on", "removed_on"]
    search_fields = ["serial", "point__number"]
    readonly_fields = ["point", "installed_on", "removed_on"]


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

    def histories(self, obj: Contract) -> list[QuerySet]:
        return [obj.history.all(), Terms.history.filter(contract_id=obj.pk)]
