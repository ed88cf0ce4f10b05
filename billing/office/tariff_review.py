"""Everything that the approver of a draft should see. It needs customers and invoices, so it is not at the desk."""

from decimal import Decimal
from itertools import pairwise
from typing import Any, cast

from django.contrib import messages
from django.contrib.auth.context_processors import PermWrapper
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.loader import render_to_string
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from billing.reports import tariff_impact
from config.common import background, progress
from config.common.access import require, staff_only, user_of
from config.common.charts import bar_chart
from config.common.models import Job
from config.common.pages import reported
from config.common.refusal import N_, Message, Refusal
from customers.models import Contract
from tariffs import operations, yaml_files
from tariffs.desk import checks, comparing
from tariffs.models import Tariff
from tariffs.price_table import price_table
from tariffs.queries import frozen

MOST_INVOICES_SHOWN = 100
MOST_CONTRACTS_AT_ONCE = 200


def _not_corrected(draft: Tariff) -> list[Message]:
    invoices = tariff_impact.invoices_with_one_offs(draft)
    text = N_("Invoices with one-off amounts for these days: %(count)s. Check them by hand: %(numbers)s.")
    numbers = ", ".join(invoice.number for invoice in invoices[:MOST_INVOICES_SHOWN])
    return [Message(text, count=invoices.count(), numbers=numbers)] if numbers else []


@staff_only("tariffs.view_tariff")
def review(request: HttpRequest, pk: int) -> HttpResponse:
    draft = get_object_or_404(Tariff, pk=pk)
    if not draft.is_draft:
        return redirect(draft)
    predecessor = draft.predecessor()
    if request.method == "GET" and "effect" in request.GET:
        which = {"draft_id": draft.pk, "edition": _edition(draft, predecessor)}
        title = f"{_('Effect on customers')}: {draft}"
        return background.start(request, "tariff_effect", title=title, back=request.path, **which)
    changes = comparing.price_changes(predecessor, draft)
    has_alarms, has_billed_days = any(change.alarm for change in changes), tariff_impact.has_billed_days(draft)
    is_long = background.is_long(request, Contract.objects.all(), most=MOST_CONTRACTS_AT_ONCE)
    if request.method == "POST":
        require(request, "tariffs.approve_tariff")
        with reported(request):
            if request.POST.get("fingerprint") != yaml_files.fingerprint(draft):
                raise Refusal(N_("The draft has changed since you opened this page. Look at it again."))
            if has_alarms and "checked" not in request.POST:
                raise Refusal(N_("Tick the box to say that you have checked the flagged prices."))
            operations.approve(draft, by=user_of(request))
            messages.success(request, _("%(tariff)s is approved.") % {"tariff": draft})
            if is_long and has_billed_days:
                messages.warning(request, _("Billing staff will find the invoices affected under Corrections."))
            elif not is_long and (count := tariff_impact.affected_invoices(draft).count()):
                messages.warning(
                    request,
                    _("Invoices affected: %(count)s. Billing staff will find them under Corrections.")
                    % {"count": count},
                )
            return redirect(draft)
    context: dict[str, Any] = {
        "draft": draft,
        "back": draft,
        "predecessor": predecessor,
        "fingerprint": yaml_files.fingerprint(draft),
        "blockers": checks.blockers(draft),
        "warnings": [*checks.warnings(draft), *_not_corrected(draft)],
        "replaced": draft.others_in_force().overlapping(draft.span),
        # A first tariff has nothing to be compared with, and is shown whole.
        "changes": [change for change in changes if predecessor or change.alarm],
        "table": None if predecessor else price_table(frozen(draft), day=None, percent=Decimal()),
        "has_alarms": has_alarms,
        "has_billed_days": has_billed_days,
        **(_found_by_job(request, draft, predecessor) if is_long else _sections(draft, predecessor, user_of(request))),
    }
    if predecessor:
        context["other_changes"] = list(comparing.other_changes(predecessor, draft))
    return render(request, "desk/review.html", context)


def work_out_effect(job: Job, *, draft_id: int, edition: str) -> dict[str, str]:
    draft = Tariff.objects.filter(pk=draft_id, status=Tariff.Status.DRAFT).first()
    predecessor = draft.predecessor() if draft else None
    if not draft or _edition(draft, predecessor) != edition:
        raise Refusal(N_("The draft has changed since you opened this page. Look at it again."))
    progress.begin(N_("Pricing the contracts"))
    return _sections(draft, predecessor, cast(User, job.started_by))


def _edition(draft: Tariff, predecessor: Tariff | None) -> str:
    return "".join(yaml_files.fingerprint(each) for each in (draft, predecessor) if each)


def _found_by_job(request: HttpRequest, draft: Tariff, predecessor: Tariff | None) -> dict[str, Any]:
    job = background.finished(request, "tariff_effect", draft_id=draft.pk) if "job" in request.GET else None
    if job and job.result and job.arguments["edition"] == _edition(draft, predecessor):
        # Rendered, and so escaped, by `_sections`.
        return {name: SafeString(html) for name, html in job.result.items()}
    return {"awaits_job": True}


def _sections(draft: Tariff, predecessor: Tariff | None, reader: User) -> dict[str, str]:
    """The parts of the page that read the whole base."""
    affected = tariff_impact.affected_invoices(draft)
    context = {"perms": PermWrapper(reader), "affected": affected[:MOST_INVOICES_SHOWN], "count": affected.count()}
    return {
        "effect": _effect(draft, predecessor, reader) if predecessor else "",
        "issued": render_to_string("desk/_affected.html", context),
    }


def _effect(draft: Tariff, predecessor: Tariff, reader: User) -> str:
    impact, bands = tariff_impact.impact(draft, predecessor), tariff_impact.BANDS
    labels = [f"≤ {bands[0]}%", *(f"{low}…{high}%" for low, high in pairwise(bands)), f"> {bands[-1]}%"]
    context = {
        "perms": PermWrapper(reader),
        "impact": impact,
        "unpriced": list(impact.unpriced.items()),
        "spread": list(zip(labels, impact.spread, strict=True)),
        "chart": bar_chart(title=_("Contracts by change in their charges"), labels=labels, series=[impact.spread]),
    }
    return render_to_string("desk/_impact.html", context)
