import django_filters
import django_tables2 as tables
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.invoices.finding import invoices_with_part
from billing.models import Invoice, Issuer
from config.common.access import staff_only
from config.common.lists import (
    BroadChoiceFilter,
    DateFilter,
    Filters,
    IndexedChoiceFilter,
    MoneyColumn,
    NumberColumn,
    list_page,
)
from config.common.tags import days
from customers.search import customers_found


class InvoiceTable(tables.Table):
    number = tables.Column(linkify=True)
    customer = tables.Column(linkify=True, order_by="customer__name")
    period = tables.Column(
        verbose_name=gettext_lazy("Period"), order_by="period_start", attrs={"td": {"class": "nowrap"}}
    )
    energy_kwh = NumberColumn()
    net = MoneyColumn()
    gross = MoneyColumn()

    class Meta:
        model = Invoice
        fields = ["number", "issued_on", "kind", "customer", "period", "energy_kwh", "net", "gross"]

    def render_kind(self, record: Invoice) -> str:
        kind = record.get_kind_display()
        return f"{kind} ({_('cancelled')})" if record.is_cancelled else kind

    def render_period(self, record: Invoice) -> str:
        return days(record.period)


class InvoiceFilter(Filters):
    q = django_filters.CharFilter(label=gettext_lazy("Number or customer"), method="search")
    issuer = BroadChoiceFilter(queryset=Issuer.objects.select_related("company"))
    kind = IndexedChoiceFilter(choices=Invoice.Kind.choices, usual=Invoice.Kind.SETTLEMENT)
    since = DateFilter(label=gettext_lazy("Issued from"), field_name="issued_on", lookup_expr="gte")
    until = DateFilter(label=gettext_lazy("Issued up to"), field_name="issued_on", lookup_expr="lte")

    class Meta:
        model = Invoice
        fields = ["q", "issuer", "kind"]

    def search(self, rows: QuerySet, name: str, text: str) -> QuerySet:
        return rows.filter(
            Q(pk__in=invoices_with_part(text, self.reach))
            if "/" in text
            else Q(customer__in=customers_found(text, self.reach))
        )


@staff_only("billing.view_invoice")
def invoice_list(request: HttpRequest) -> HttpResponse:
    rows = Invoice.objects.select_related("customer", "cancellation").defer("frozen").order_by("-issued_on", "-pk")
    return list_page(
        request,
        title=_("Invoices"),
        rows=rows,
        table_class=InvoiceTable,
        filter_class=InvoiceFilter,
        template="office/invoices.html",
    )
