import re
from functools import partial
from typing import Any

from allauth.account.decorators import reauthentication_required
from django import forms
from django.contrib.auth import login
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from config.common.access import staff_only, user_of
from config.common.pages import Done, form_page, reported
from config.common.refusal import Refusal
from config.common.security import rates
from config.common.words import say
from customers import email_changes, logins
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
    customer, user = own_customer(request, number), user_of(request)
    on_file = customer.email

    def act(data: dict[str, Any]) -> Done:
        # The form has put its values on the customer.
        if not email_changes.needs_confirming(data["email"], on_file=on_file, user=user):
            customer.save()
            return Done(_("Your details are saved."), "home")
        customer.email = on_file
        customer.save()
        email_changes.ask_to_confirm(customer, data["email"], user=user)
        sent = _("Your details are saved. To change the e-mail address, open the link that we have sent to %(email)s.")
        return Done(sent % {"email": data["email"]}, "home")

    # Outside the form's transaction, which would take the count back with it.
    if request.method == "POST" and request.POST.get("email", on_file) != on_file:
        rates.spend(request, "change_email")

    return form_page(
        request,
        partial(DetailsForm, instance=customer),
        act,
        title=_("Contact details"),
        subject=f"{customer.name} · {customer.address}",
        intro=_("To change the name or the address, contact customer service."),
        submit=_("Save"),
    )


@login_required
def confirm_email(request: HttpRequest, number: int) -> HttpResponse:
    customer, title, token = own_customer(request, number), _("Confirm your e-mail address"), request.GET.get("key", "")
    try:
        change = email_changes.read_link(customer, token, user=user_of(request))
    except Refusal as refusal:
        return render(request, "common/notice.html", {"title": title, "text": say(refusal)})

    def act(data: dict[str, Any]) -> Done:
        email_changes.confirm(customer.pk, token, user=user_of(request))
        return Done(_("Your e-mail address is now %(email)s.") % {"email": change.email}, "home")

    # The address can reset the password, so a borrowed session must not be enough.
    return reauthentication_required(form_page)(
        request,
        forms.Form,
        act,
        title=title,
        subject=change.email,
        intro=_("We will write to this address, and you will log in with it.")
        if change.moves_login
        else _("We will write to this address about this customer number. Your login stays as it is."),
        submit=_("Confirm"),
    )


@require_POST
@staff_only("customers.change_customer")
def invite(request: HttpRequest, number: int) -> HttpResponse:
    customer = get_object_or_404(Customer, number=number)
    with reported(request, _("The invitation is sent.")):
        logins.invite(customer)
    return redirect(customer)
