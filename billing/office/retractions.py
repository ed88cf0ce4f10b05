"""What can be taken back, for one customer or for none, and the one form that does it."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from django import forms
from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.ledger.queries import accounts_of
from billing.models import Retraction
from billing.retractions.way import Asked, Way, take_back
from billing.retractions.ways import WAYS
from config.common import clock
from config.common.access import require, staff_only, user_of
from config.common.pages import Done, form_page
from config.common.words import say
from customers.models import Contract, Customer

ROWS_SHOWN, RECORDS_SHOWN = 5, 20


@dataclass(frozen=True)
class Section:
    """The newest rows that one way can take back."""

    name: str
    title: str
    page: Page
    rows: list[tuple[int, str]]


def _section(request: HttpRequest, way: Way[Any], rows: QuerySet) -> Section:
    page = Paginator(rows.order_by("-pk"), ROWS_SHOWN).get_page(request.GET.get(way.name))
    return Section(way.name, _(way.title), page, [(row.pk, say(way.describe(row))) for row in page])


def _overview(request: HttpRequest, customer: Customer | None) -> HttpResponse:
    user = user_of(request)
    ways = [way for way in WAYS.values() if bool(way.owner) == bool(customer)]
    sections = [
        _section(request, way, way.standing().filter(**{way.owner: customer.pk} if customer else {}))
        for way in ways
        if user.has_perm(way.permission)
    ]
    records = Retraction.objects.filter(customer=customer).select_related("by")
    if not user.has_perm("customers.view_customer"):
        records = records.filter(way__in=[way.name for way in ways if way.permission.startswith("tariffs.")])
    context = {
        "back": customer,
        "sections": [section for section in sections if section.rows],
        "page": Paginator(records, RECORDS_SHOWN).get_page(request.GET.get("page")),
    }
    return render(request, "office/retractions.html", context)


@staff_only("customers.view_customer")
def of_customer(request: HttpRequest, number: int) -> HttpResponse:
    return _overview(request, get_object_or_404(Customer, number=number))


@staff_only()
def shared(request: HttpRequest) -> HttpResponse:
    return _overview(request, None)


class ReasonForm(forms.Form):
    reason = forms.CharField(label=gettext_lazy("Reason"), max_length=200)

    def __init__(self, *args: Any, way: Way[Any], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if way.owner:
            self.fields["reason"].help_text = _("The customer can read it in a copy of their data.")
        if way.option:
            self.fields["is_ticked"] = forms.BooleanField(label=_(way.option), required=False)


@staff_only()
def take_back_page(request: HttpRequest, way: str, pk: int) -> HttpResponse:
    if way not in WAYS:
        raise Http404
    chosen, now = WAYS[way], clock.now()
    require(request, chosen.permission)
    row = chosen.standing().filter(pk=pk).first()
    if row is None:
        context = {"title": _(chosen.title), "text": _("This has been taken back already, or cannot be taken back.")}
        return render(request, "common/notice.html", context, status=409)
    customer = chosen.customer_of(row)
    overview = (
        reverse("office:retractions", args=[customer.number]) if customer else reverse("office:shared_retractions")
    )

    def act(data: dict[str, Any]) -> Done:
        outcome = take_back(chosen, pk, Asked(**data, by=user_of(request), now=now))
        shown = {
            "outcome": outcome,
            "reason": data["reason"],
            "contract": Contract.objects.filter(pk=row.contract_id).first() if hasattr(row, "contract_id") else None,
            "accounts": accounts_of([customer.pk], now.date()) if customer else [],
        }
        return Done("\n".join([_("It is taken back."), *([say(outcome)] if outcome else [])]), overview, shown)

    return form_page(
        request,
        partial(ReasonForm, way=chosen),
        act,
        title=_("Take back"),
        subject=say(chosen.words_for(row)),
        intro=_(chosen.effect),
        submit=_("Take it back"),
        preview="office/_retraction_preview.html",
        back=customer,
    )
