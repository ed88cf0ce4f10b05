"""The pages where a company gets what its invoices print."""

from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.documents import logos
from billing.models import Issuer
from config.common import clock
from config.common.access import staff_only, user_of
from config.common.forms import UploadField, shown_on
from config.common.identifiers import format_account
from tariffs.models import Company


class IssuerForm(forms.ModelForm):
    logo = UploadField(
        label=gettext_lazy("Logo"),
        required=False,
        widget=forms.FileInput(attrs={"accept": "image/png,image/jpeg,image/webp"}),
        help_text=gettext_lazy("PNG, JPEG or WebP, up to 5 MB. Documents already issued keep the logo that they had."),
    )
    remove_logo = forms.BooleanField(label=gettext_lazy("Print no logo from now on"), required=False)

    class Meta:
        model = Issuer
        fields = [
            "nip",
            "address",
            "contact",
            "account",
            "account_prefix",
            "payment_days",
            "bills_nightly",
            "reminder_threshold",
            "consumer_rights_url",
        ]
        help_texts = {"contact": gettext_lazy("A telephone number or an e-mail address.")}


class CompanyForm(forms.ModelForm):
    class Meta:
        model = Company
        fields = ["name", "code"]
        help_texts = {
            "name": gettext_lazy("In full, as invoices print it."),
            "code": gettext_lazy(
                "A few letters, like “iskra”. It begins each invoice number, and files name the company by it."
            ),
        }


@staff_only("billing.change_issuer")
def company_list(request: HttpRequest) -> HttpResponse:
    context = {
        "issuers": [(issuer, logos.current_logo(issuer)) for issuer in Issuer.objects.select_related("company")],
        "others": Company.objects.filter(issuer=None),
    }
    return render(request, "onboarding/companies.html", context)


@staff_only("billing.add_issuer", "tariffs.add_company")
def add(request: HttpRequest) -> HttpResponse:
    return _details_page(request, Issuer(company=Company()))


@staff_only("billing.add_issuer", "billing.change_issuer")
def details(request: HttpRequest, pk: int) -> HttpResponse:
    company = get_object_or_404(Company, pk=pk)
    return _details_page(request, Issuer.objects.filter(company=company).first() or Issuer(company=company))


def _details_page(request: HttpRequest, issuer: Issuer) -> HttpResponse:
    company, logo = issuer.company, logos.current_logo(issuer) if issuer.pk else ""
    sent: dict[str, Any] = {"data": request.POST, "files": request.FILES} if request.method == "POST" else {}
    form = IssuerForm(**sent, instance=issuer, initial={"account": issuer.account and format_account(issuer.account)})
    if not logo:
        del form.fields["remove_logo"]
    shown: list[forms.ModelForm] = [form] if company.pk else [CompanyForm(**sent, instance=company), form]
    context = {"forms": shown, "logo": logo, "issuer": issuer if issuer.pk else None, "subject": company.name}
    # A list, so that every form shows its errors.
    if all([each.is_valid() for each in shown]):  # noqa: C419
        with shown_on(form, "logo"), transaction.atomic():
            for each in shown:
                each.save()
            if form.cleaned_data["logo"] or form.cleaned_data.get("remove_logo"):
                logos.set_logo(issuer, form.cleaned_data["logo"], now=clock.now(), by=user_of(request))
            messages.success(request, _("%(company)s can issue invoices.") % {"company": issuer})
            return redirect("setup:companies")
    return render(request, "onboarding/company.html", context)
