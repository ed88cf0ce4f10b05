"""The page that cancels and reissues the invoices with an issuer's wrong NIP."""

from datetime import date
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.corrections import former_nip
from billing.models import Issuer
from config.common import clock
from config.common.access import staff_only, user_of
from config.common.pages import Done, form_page
from customers.figures import figures


class ReissueForm(forms.Form):
    in_ksef_too = forms.BooleanField(
        label=gettext_lazy("Also those that are in KSeF"),
        required=False,
        help_text=gettext_lazy("Their corrections to zero must then be sent under the former NIP, by other means."),
    )


def count_left(today: date, issuer_id: int) -> int:
    return former_nip.under_former_nip(Issuer.objects.get(pk=issuer_id), in_ksef_too=True).count()


@staff_only("billing.add_invoice")
def reissue(request: HttpRequest, issuer: int) -> HttpResponse:
    owner = get_object_or_404(Issuer, pk=issuer)
    left = former_nip.under_former_nip(owner, in_ksef_too=True)

    def act(data: dict[str, Any]) -> Done:
        outcome = former_nip.reissue(owner, **data, now=clock.now(), by=user_of(request))
        done = _("Documents issued: %(count)s.") % {"count": len(outcome.invoices)}
        return Done(done, request.path if left.exists() else "office:invoices", vars(outcome))

    count = figures("former_nip", issuer).value
    intro = _(
        "Invoices that name another NIP than %(nip)s: %(count)s. If that NIP was a mistake, each must be corrected to zero and issued again. "
        "This does it for %(most)s customers at a time. If it was right in its day, as before a merger, leave them."
    )
    return form_page(
        request,
        ReissueForm,
        act,
        title=_("Invoices under a former NIP of %(issuer)s") % {"issuer": owner},
        intro=intro
        % {"nip": owner.nip, "count": "…" if count is None else count, "most": former_nip.CUSTOMERS_AT_ONCE},
        submit=_("Cancel them and bill them again"),
        preview="office/_invoices_preview.html",
    )
