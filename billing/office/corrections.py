from functools import partial
from typing import Any

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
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
from customers.models import Contract


@staff_only("billing.view_invoice")
def draft_list(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        require(request, "billing.add_invoice")
        shown = dict(each.split(":", 1) for each in request.POST.getlist("draft") if ":" in each)
        count = 0
        for invoice in Invoice.objects.filter(
            pk__in=[pk for pk in shown if pk.isdecimal()], draft__isnull=False
        ).order_by("pk"):
            with reported(request):
                operations.approve_draft(
                    invoice, fingerprint=shown[str(invoice.pk)], now=clock.now(), by=user_of(request)
                )
                count += 1
        if count:
            messages.success(request, _("Corrections issued: %(count)s.") % {"count": count})
        elif not messages.get_messages(request):
            messages.warning(request, _("Nothing was issued. Tick the corrections that you approve."))
        return redirect("office:corrections")
    drafts = CorrectionDraft.objects.select_related("invoice__customer").order_by(
        F("dismissed_by").asc(nulls_first=True), "invoice"
    )
    context = {
        "page": Paginator(drafts, 100).get_page(request.GET.get("page")),
        "unchecked": Contract.objects.filter(needs_recheck=True).count(),
    }
    return render(request, "office/corrections.html", context)


@staff_only("billing.view_invoice")
def draft_page(request: HttpRequest, pk: int) -> HttpResponse:
    draft, now = get_object_or_404(CorrectionDraft, invoice=pk), clock.now()
    if request.method == "POST":
        require(request, "billing.add_invoice")
        shown, user = request.POST.get("fingerprint"), user_of(request)
        with reported(request):
            if "dismiss" not in request.POST:
                issued = operations.approve_draft(draft.invoice, fingerprint=shown or "", now=now, by=user)
                return redirect(issued[0] if len(issued) == 1 else draft.invoice.customer)
            operations.dismiss_correction(draft, by=user, fingerprint=shown, now=now)
            messages.success(request, _("The draft is dismissed, and the invoice stays as it is."))
            return redirect("office:corrections")
        if not CorrectionDraft.objects.filter(invoice=pk).exists():
            return redirect("office:corrections")
    context: dict[str, Any] = {"draft": draft, "back": draft.invoice}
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
