from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.corrections import operations
from billing.corrections.repricing import latest_state
from billing.invoices.issuing import unissued
from billing.invoices.presenting import LineView, invoice_context
from billing.models import CorrectionDraft, Invoice
from config.common import clock
from config.common.access import require, staff_only, user_of
from config.common.pages import Done, form_page, reported
from config.common.queues import Action, Queue, Row, queue_page
from customers.models import Contract


def _drafted(drafts: QuerySet[CorrectionDraft]) -> QuerySet[Invoice]:
    """A draft is renewed at each recheck, so the queue knows it by its invoice."""
    return Invoice.objects.filter(pk__in=drafts.values("invoice")).select_related("draft", "customer").defer("frozen")


CORRECTIONS = Queue[Invoice](
    title=gettext_lazy("Corrections"),
    route="office:corrections",
    waiting=lambda: _drafted(CorrectionDraft.objects.filter(dismissed_by=None)),
    link=lambda invoice: reverse("office:correction", args=[invoice.pk]),
)
ISSUE = Action[Invoice](
    name="issue",
    label=gettext_lazy("Issue the ticked corrections"),
    done=gettext_lazy("Corrections issued: %(count)s."),
    permission="billing.add_invoice",
    do=lambda invoice, decision: operations.approve_draft(
        invoice, fingerprint=decision.shown, now=decision.now, by=decision.by
    ),
)
DISMISS = Action[Invoice](
    name="dismiss",
    label=gettext_lazy("Dismiss"),
    done=gettext_lazy("Drafts dismissed: %(count)s."),
    permission="billing.add_invoice",
    do=lambda invoice, decision: operations.dismiss_correction(
        invoice.draft, by=decision.by, fingerprint=decision.shown, now=decision.now
    ),
)


def _rows(invoices: list[Invoice]) -> Iterator[Row[Invoice]]:
    for invoice in invoices:
        draft = invoice.draft
        yield Row(invoice, is_plain=bool(draft.fingerprint and not draft.dismissed_by_id), shown=draft.fingerprint)


@staff_only("billing.view_invoice")
def draft_list(request: HttpRequest) -> HttpResponse:
    queue, shows_dismissed = CORRECTIONS, "dismissed" in request.GET
    if shows_dismissed:
        dismissed = CorrectionDraft.objects.exclude(dismissed_by=None)
        queue = replace(queue, title=_("Dismissed drafts"), waiting=lambda: _drafted(dismissed))
    return queue_page(
        request,
        queue,
        describe=_rows,
        cells="queues/_correction.html",
        actions=[ISSUE] if shows_dismissed else [ISSUE, DISMISS],
        empty=_("No correction is waiting. One is drafted when an invoiced reading, price or calorific value changes."),
        template="office/corrections.html",
        tick_name="draft",
        ticked="plain",
        shows_dismissed=shows_dismissed,
        unchecked=Contract.objects.filter(needs_recheck__in=[True]).count(),
    )


@staff_only("billing.view_invoice")
def draft_page(request: HttpRequest, pk: int) -> HttpResponse:
    draft, now = get_object_or_404(CorrectionDraft, invoice=pk), clock.now()
    if request.method == "POST":
        require(request, "billing.add_invoice")
        shown, user = request.POST.get("fingerprint"), user_of(request)
        with reported(request):
            if "dismiss" not in request.POST:
                issued = operations.approve_draft(draft.invoice, fingerprint=shown or "", now=now, by=user)
                messages.success(request, _("Issued: %(numbers)s.") % {"numbers": ", ".join(map(str, issued))})
                if (following := CORRECTIONS.after(draft.invoice)) != CORRECTIONS.get_absolute_url():
                    return redirect(following)
                return redirect(issued[0] if len(issued) == 1 else draft.invoice.customer)
            operations.dismiss_correction(draft, by=user, fingerprint=shown, now=now)
            messages.success(request, _("The draft is dismissed, and the invoice stays as it is."))
            return redirect(CORRECTIONS.after(draft.invoice))
        if not CorrectionDraft.objects.filter(invoice=pk).exists():
            return redirect("office:corrections")
    context: dict[str, Any] = {"draft": draft, "back": draft.invoice, **CORRECTIONS.around(draft.invoice)}
    with reported(request):
        if rebilling := operations.current_rebilling(draft.invoice, now=now):
            context |= {"rebilling": rebilling, "fingerprint": rebilling.fingerprint}
        elif proposal := operations.current_proposal(draft.invoice, now=now):
            context |= invoice_context(unissued(proposal.draft, now=now)) | {"fingerprint": proposal.fingerprint}
    return render(request, "office/correction.html", context)


class ByHandForm(forms.Form):
    reason = forms.CharField(label=gettext_lazy("Reason, as the correction will print it"), max_length=200)
    revision = forms.IntegerField(widget=forms.HiddenInput, required=False)

    def __init__(self, *args: Any, invoice: Invoice, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        latest = latest_state(invoice.corrects or invoice)
        self.initial["revision"] = latest.revision
        lines = enumerate(map(LineView, latest.items))
        if one_offs := [(index, f"{line.name}: {line.rate}") for index, line in lines if line.item.is_one_off]:
            self.fields["without"] = forms.TypedMultipleChoiceField(
                label=_("Fees and rebates to take off"),
                choices=one_offs,
                coerce=int,
                required=False,
                widget=forms.CheckboxSelectMultiple,
            )


@staff_only("billing.add_invoice")
def by_hand(request: HttpRequest, pk: int) -> HttpResponse:
    invoice = get_object_or_404(Invoice, pk=pk)

    def act(data: dict[str, Any]) -> Done:
        correction = operations.correct_by_hand(invoice, **data, now=clock.now())
        return Done(_("The correction is issued."), correction, {"invoices": [correction]})

    return form_page(
        request,
        partial(ByHandForm, invoice=invoice),
        act,
        title=_("Correct the buyer's details or a fee"),
        intro=_(
            "The correction carries the customer's present name and address, but never another NIP. For a wrong reading or price, mend that instead: the corrections then draft themselves."
        ),
        submit=_("Issue the correction"),
        preview="office/_invoices_preview.html",
        back=invoice,
    )
