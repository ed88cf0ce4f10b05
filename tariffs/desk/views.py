from decimal import Decimal
from functools import partial
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.text import slugify
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from config.common import clock
from config.common.access import require, staff_only, user_of
from config.common.pages import Done, download, form_page
from tariffs import operations, yaml_files
from tariffs.desk import watch
from tariffs.desk.forms import CopyForm, DiscountForm, NewTariffForm, YamlForm
from tariffs.models import Tariff, UnconfirmedFact
from tariffs.price_table import price_table
from tariffs.queries import frozen
from tariffs.rules.periods import Span, add_months, month_of
from tariffs.rules.tariff import Price


@staff_only("tariffs.view_tariff")
def overview(request: HttpRequest) -> HttpResponse:
    today = clock.today()
    facts = UnconfirmedFact.objects.open().exclude(tariff__status=Tariff.Status.SUPERSEDED)
    context = {
        "tariffs": Tariff.objects.select_related("company"),
        "timeline": watch.timeline(today),
        "expiring": watch.expiring(today),
        "missing": list(watch.missing_calorific(today)),
        "facts": facts.select_related("tariff"),
    }
    return render(request, "desk/overview.html", context)


@staff_only("tariffs.view_tariff")
def tariff_page(request: HttpRequest, pk: int) -> HttpResponse:
    tariff = get_object_or_404(Tariff, pk=pk)
    context = {
        "tariff": tariff,
        "table": price_table(frozen(tariff), day=None, percent=Decimal()),
        "may_change": user_of(request).has_perms(tariff.permissions_to_change),
    }
    return render(request, "desk/tariff.html", context)


@staff_only("tariffs.add_tariff")
def new(request: HttpRequest) -> HttpResponse:
    def act(data: dict[str, Any]) -> Done:
        if not data["company"].pk:
            require(request, "tariffs.add_company")
            data["company"].save()
        draft = operations.start_draft(
            data["company"],
            kind=data["kind"],
            name=data["name"],
            span=Span(data["valid_from"], data["valid_to"]),
            price_list=data["price_list"],
            decision=data["decision"],
            published_on=data["published_on"],
        )
        return Done(_("The draft is ready. Enter its prices."), reverse("desk:prices", args=[draft.pk]))

    return form_page(
        request,
        NewTariffForm,
        act,
        title=_("New tariff or price list"),
        intro=_("Next you paste its prices, which makes its groups, and then its criteria. A draft bills nothing."),
        submit=_("Create the draft"),
    )


@staff_only("tariffs.add_tariff")
def copy(request: HttpRequest, pk: int) -> HttpResponse:
    tariff = get_object_or_404(Tariff, pk=pk)

    def act(data: dict[str, Any]) -> Done:
        draft = operations.copy_to_draft(
            tariff,
            name=data["name"],
            span=Span(data["valid_from"], data["valid_to"]),
            decision=data["decision"],
            published_on=data["published_on"],
        )
        return Done(_("The draft is ready. Enter its prices."), reverse("desk:prices", args=[draft.pk]))

    window = {"valid_from": tariff.valid_to, "valid_to": add_months(tariff.valid_to, 12)}
    if doubted := tariff.facts.open().filter(valid_from__gt=tariff.valid_from).order_by("valid_from").first():
        window = {"valid_from": doubted.valid_from or tariff.valid_from, "valid_to": tariff.valid_to}
    return form_page(
        request,
        partial(CopyForm, initial=window),
        act,
        title=_("Copy %(tariff)s to a draft") % {"tariff": tariff},
        intro=_("A draft bills nothing. If it starts before this tariff ends, approving it ends this one on that day."),
        submit=_("Create the draft"),
        back=tariff,
    )


@staff_only("tariffs.add_limit")
def discount(request: HttpRequest, pk: int) -> HttpResponse:
    tariff = get_object_or_404(Tariff, pk=pk)
    require(request, *tariff.permissions_to_change)

    def act(data: dict[str, Any]) -> Done:
        span = Span(data["valid_from"], data["valid_to"])
        columns = [Price(column) for column in data["columns"]]
        operations.add_discount(
            tariff,
            name=data["name"],
            span=span,
            groups=data["groups"],
            columns=columns,
            percent=data["percent"],
        )
        table = price_table(frozen(tariff), day=max(span.start, tariff.valid_from), percent=Decimal())
        return Done(_("The discount is set."), tariff, {"table": table})

    start = max(month_of(clock.today()).end, tariff.valid_from)
    return form_page(
        request,
        partial(DiscountForm, tariff=tariff, initial={"valid_from": start, "valid_to": tariff.valid_to}),
        act,
        title=_("Discount on %(tariff)s") % {"tariff": tariff},
        intro=_(
            "Tariff prices are maxima. A discount lowers them for whole groups, for a time; excise is not discounted."
        ),
        submit=_("Set the discount"),
        preview="common/_price_table.html",
        back=tariff,
    )


@staff_only("tariffs.view_tariff")
def export_yaml(request: HttpRequest, pk: int) -> HttpResponse:
    tariff = get_object_or_404(Tariff, pk=pk)
    return download(
        yaml_files.dump(tariff),
        name=f"{slugify(tariff.name)}.yaml",
        content_type="application/yaml; charset=utf-8",
    )


@staff_only("tariffs.add_tariff")
def load_yaml(request: HttpRequest) -> HttpResponse:
    def act(data: dict[str, Any]) -> Done:
        loaded = yaml_files.load(data["file"], as_draft=True)
        return Done(
            _("The tariff is loaded as a draft.") if loaded.is_new else _("This tariff is on file already."),
            loaded.tariff,
        )

    return form_page(
        request,
        YamlForm,
        act,
        title=_("Load a tariff from YAML"),
        intro=_("It becomes a draft, and replaces a draft of the same name. Download any tariff to see the format."),
        submit=_("Load"),
    )


@require_POST
@staff_only("tariffs.approve_tariff")
def confirm_fact(request: HttpRequest, pk: int) -> HttpResponse:
    operations.confirm([get_object_or_404(UnconfirmedFact, pk=pk)], by=user_of(request))
    messages.success(request, _("Confirmed."))
    return redirect("desk:overview")
