from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.http import urlencode
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from billing.charges import operations, overruns
from billing.models import Charge, Issuer
from billing.office.charge_forms import ChargeForm, Kind, event_of, offered
from config.common import clock
from config.common.access import staff_only, user_of
from config.common.lists import Filters, MoneyColumn, list_page
from config.common.pages import Done, form_page, reported
from config.common.searching import containing
from config.common.words import show
from customers.dossier import terms_on
from customers.figures import figures
from customers.models import Contract, Customer
from tariffs.models import Company
from tariffs.queries import DISTRIBUTION, SALE, price_book
from tariffs.rules.charges.capacity import Overrun
from tariffs.rules.tariff import Tariff


@dataclass(frozen=True)
class _Under:
    """A company's tariffs under which a customer may be charged, on a contract or on none."""

    contract: Contract | None
    company: Company
    kind: str
    tariffs: list[Tariff]

    @property
    def key(self) -> str:
        return f"{self.contract.pk if self.contract else 0}-{self.company.code}-{self.kind}"

    @property
    def kinds(self) -> dict[str, Kind]:
        return offered(self.tariffs, is_seller=self.kind == SALE, has_contract=self.contract is not None)


def _options(customer: Customer) -> Iterator[_Under]:
    book = price_book()
    parties: list[tuple[Contract | None, Company | None, str]] = []
    for contract in customer.contracts.select_related("seller", "operator", "point__area").order_by("-start"):
        parties += [(contract, contract.seller, SALE), (contract, contract.operator, DISTRIBUTION)]
    parties += [
        (None, each.company, kind) for kind in (DISTRIBUTION, SALE) for each in Issuer.objects.select_related("company")
    ]
    for on_contract, company, kind in parties:
        if (
            company
            and (under := _Under(on_contract, company, kind, list(book.provider(company.code, kind).tariffs))).kinds
        ):
            yield under


@staff_only("billing.add_charge")
def choose(request: HttpRequest, number: int) -> HttpResponse:
    customer = get_object_or_404(Customer, number=number)
    return render(request, "office/choose_charge.html", {"back": customer, "options": list(_options(customer))})


@staff_only("billing.add_charge")
def new(request: HttpRequest, number: int, event: str) -> HttpResponse:
    customer, today = get_object_or_404(Customer, number=number), clock.today()
    under = next(
        (each for each in _options(customer) if each.key == request.GET.get("under") and event in each.kinds),
        None,
    )
    if under is None:
        raise Http404
    contract = under.contract

    def act(data: dict[str, Any]) -> Done:
        occasion = operations.Occasion(customer, contract, under.company, under.kind, data["on"])
        happened = event_of(event, data | {"period": occasion.billing_period})
        priced = operations.price_charge(occasion, happened)
        if not priced.amount.net:
            if contract and isinstance(happened, Overrun):
                overruns.record_decision(contract, happened, on=occasion.on, charge=None, by=user_of(request))
                return Done(_("Recorded. Nothing is due for this overrun."), customer, {"priced": priced})
            return Done(_("Nothing is due, so there is nothing to store."), customer, {"priced": priced})
        charges = operations.add_charge(
            priced,
            key=data["key"],
            now=clock.now(),
            by=user_of(request),
            separately=data.get("separately", False),
            parts=data.get("parts", 1),
        )
        if contract and isinstance(happened, Overrun):
            overruns.record_decision(contract, happened, on=occasion.on, charge=charges[0], by=user_of(request))
        invoice = charges[0].invoice
        return Done(
            _("It is invoiced.") if invoice else _("It will be on the next settlement invoice."),
            invoice or customer,
            {"priced": priced, "charges": charges},
        )

    initial: dict[str, object] = {"on": today, "capacity": terms_on(contract, today).capacity if contract else None}
    initial |= {name: request.GET[name] for name in ("on", "capacity", "peak") if name in request.GET}
    return form_page(
        request,
        partial(ChargeForm, event=event, tariffs=under.tariffs, has_contract=contract is not None, initial=initial),
        act,
        title=under.kinds[event].title,
        subject=" · ".join(str(each) for each in (under.company, contract and contract.point) if each),
        submit=_("Record"),
        preview="office/_charge_preview.html",
        back=customer,
    )


MOST_OVERRUNS_SHOWN = 50


class ChargeTable(tables.Table):
    customer = tables.Column(linkify=True)
    net = MoneyColumn()
    grant_by = tables.DateColumn(verbose_name=gettext_lazy("Grant by"), orderable=False)

    class Meta:
        model = Charge
        fields = ["on", "customer", "name", "net", "not_before", "grant_by"]

    def render_name(self, record: Charge) -> str:
        return str(record)


class ChargeFilter(Filters):
    q = django_filters.CharFilter(label=gettext_lazy("Name"), method="search")

    def search(self, rows: QuerySet, name: str, text: str) -> QuerySet:
        return rows.filter(pk__in=self.reach.scan(rows, containing(text, "name")))


@staff_only("billing.view_charge")
def charge_list(request: HttpRequest) -> HttpResponse:
    rows = Charge.objects.pending().select_related("customer").order_by("on")
    return list_page(
        request,
        title=_("Fees and rebates not yet invoiced"),
        rows=rows,
        table_class=ChargeTable,
        filter_class=ChargeFilter,
        template="office/charges.html",
    )


@staff_only("billing.view_charge")
def overrun_list(request: HttpRequest) -> HttpResponse:
    kept = figures("overruns")
    found = overruns.undecided_among(kept.value or [], most=MOST_OVERRUNS_SHOWN + 1)
    rows = [(each, _form_for(each)) for each in found[:MOST_OVERRUNS_SHOWN]]
    return render(request, "office/overruns.html", {"rows": rows, "kept": kept, "has_more": len(found) > len(rows)})


def _form_for(found: overruns.Found) -> str:
    contract = found.contract
    assert contract.operator is not None
    query: dict[str, str | int] = {
        "under": _Under(contract, contract.operator, DISTRIBUTION, []).key,
        "on": show(found.day),
        "capacity": found.capacity,
        "peak": found.peak,
    }
    return f"{reverse('office:new_charge', args=[contract.customer.number, 'capacity_overrun'])}?{urlencode(query)}"


@require_POST
@staff_only("billing.add_charge")
def decide(request: HttpRequest, pk: int) -> HttpResponse:
    charge = get_object_or_404(Charge, pk=pk)
    with reported(request, _("Recorded.")):
        if "cancel" in request.POST:
            operations.cancel_charge(charge)
        else:
            operations.invoice_now(charge, now=clock.now())
    return redirect(charge.customer)
