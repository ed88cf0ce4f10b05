import re
from functools import partial
from typing import Any

from django.contrib.auth import login
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from config.common.access import staff_only, user_of
from config.common.pages import Done, form_page, reported
from config.common.security import rates
from customers import logins
from customers.forms.account import CodeForm, DetailsForm, NewLoginForm
from customers.models import Customer
from customers.ownership import own_customer


def activate(request: HttpRequest) -> HttpResponse:
    known = user_of(request) if request.user.is_authenticated else None

    if request.method == "POST":
        # By its digits, since a number can be typed in many ways.
        rates.spend(request, "activate", key=re.sub(r"\D", "", request.POST.get("number", "")).lstrip("0"))

    def act(data: dict[str, Any]) -> Done:
        user = logins.activate(**data, user=known)
        if known is None:
            login(request, user)
        return Done(_("Your account is ready."), "home")

    return form_page(
        request,
        partial(CodeForm if known else NewLoginForm, initial=request.GET.dict()),
        act,
        title=_("Add another customer number") if known else _("Activate your account"),
        submit=_("Activate"),
    )


@login_required
def details(request: HttpRequest, number: int) -> HttpResponse:
    customer = own_customer(request, number)

    def act(data: dict[str, Any]) -> Done:
        # The form has put its values on the customer.
        customer.save()
        return Done(_("Your details are saved."), "home")

    return form_page(
        request,
        partial(DetailsForm, instance=customer),
        act,
        title=_("Contact details"),
        subject=f"{customer.name} · {customer.address}",
        intro=_("To change the name or the address, contact customer service."),
        submit=_("Save"),
    )


@require_POST
@staff_only("customers.change_customer")
def invite(request: HttpRequest, number: int) -> HttpResponse:
    customer = get_object_or_404(Customer, number=number)
    with reported(request, _("The invitation is sent.")):
        logins.invite(customer)
    return redirect(customer)
