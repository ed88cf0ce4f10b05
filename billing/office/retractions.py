"""What can be taken back, for one customer or for none, and the one form that does it."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any

from django import forms
from django.core.paginator import Page, Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.ledger.queries import accounts_of
from billing.models import Retraction
from billing.retractions.way import Asked, Way, take_back
from billing.retractions.ways import WAYS
from config.common import background, clock, jobs, progress
from config.common.access import require, staff_only, user_of
from config.common.keeping import Kept
from config.common.models import Job
from config.common.pages import Done, form_page
from config.common.refusal import N_, Message
from config.common.words import say
from customers.figures import figures
from customers.models import Contract, Customer

ROWS_SHOWN, RECORDS_SHOWN = 5, 20
MOST_ROWS_AT_ONCE = 500


@dataclass(frozen=True)
class Section:
    """The newest rows that one way can take back."""

    name: str
    title: str
    page: Page
    rows: list[tuple[int, str]]


def _section(request: HttpRequest, way: Way[Any], customer: Customer | None, files: Kept) -> Section:
    number = request.GET.get(way.name)
    if way.rows_with:
        page = Paginator((files.value or {}).get(way.name, []), ROWS_SHOWN).get_page(number)
        return Section(way.name, _(way.title), page, list(page))
    rows = way.standing().filter(**{way.owner: customer.pk} if customer else {})
    page = Paginator(rows.order_by("-pk"), ROWS_SHOWN).get_page(number)
    return Section(way.name, _(way.title), page, _described(way, page))


def _described(way: Way[Any], rows: Iterable[Any]) -> list[tuple[int, str]]:
    return [(row.pk, say(way.describe(row))) for row in rows]


def whole_files(today: date) -> dict[str, list[tuple[int, str]]]:
    """Telling the files apart means reading all their rows."""
    return {way.name: _described(way, way.standing().order_by("-pk")) for way in WAYS.values() if way.rows_with}


def _overview(request: HttpRequest, customer: Customer | None) -> HttpResponse:
    user, files = user_of(request), Kept() if customer else figures("files_to_take_back")
    ways = [way for way in WAYS.values() if bool(way.owner) == bool(customer)]
    sections = [_section(request, way, customer, files) for way in ways if user.has_perm(way.permission)]
    records = Retraction.objects.filter(customer=customer).select_related("by")
    if not user.has_perm("customers.view_customer"):
        records = records.filter(way__in=[way.name for way in ways if way.permission.startswith("tariffs.")])
    context = {
        "back": customer,
        "kept": files,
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
        return Done(_summary(outcome), overview, shown)

    def later(data: dict[str, Any]) -> HttpResponse:
        return background.start(request, "take_back", title=_("Take back"), back=overview, way=way, pk=pk, **data)

    is_long = chosen.rows_with and background.is_long(request, chosen.rows_with(row), most=MOST_ROWS_AT_ONCE)
    return form_page(
        request,
        partial(ReasonForm, way=chosen),
        act,
        title=_("Take back"),
        subject=say(chosen.words_for(row)),
        intro=_(chosen.effect),
        submit=_("Take it back"),
        preview="office/_retraction_preview.html",
        later=later if is_long else None,
        back=customer,
    )


@jobs.once
def take_back_file(job: Job, *, way: str, pk: int, **data: Any) -> dict[str, str]:
    progress.begin(N_("Taking it back"))
    return {"summary": _summary(take_back(WAYS[way], pk, Asked(**data, by=job.started_by, now=clock.now())))}


def _summary(outcome: Message | None) -> str:
    return "\n".join([_("It is taken back."), *([say(outcome)] if outcome else [])])
