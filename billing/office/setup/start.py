"""The first pages of a new installation: its administrator, the list of steps, and the published tariffs."""

from datetime import date
from functools import cache
from typing import Any

import yaml
from django import forms
from django.contrib.auth import password_validation
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.debug import sensitive_post_parameters

from billing.office.setup import checklist
from billing.office.setup.staff import LoginForm
from config.common import first_administrator
from config.common.access import staff_only, user_of
from config.common.pages import Done, form_page
from config.common.refusal import Refusal
from config.common.words import show
from tariffs import yaml_files


def _password_field(label: Any, **options: Any) -> forms.CharField:
    widget = forms.PasswordInput(attrs={"autocomplete": "new-password"})
    return forms.CharField(label=label, strip=False, widget=widget, **options)


class AdministratorForm(LoginForm):
    password = _password_field(gettext_lazy("Password"))
    again = _password_field(gettext_lazy("The password again"))

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if "password" in data and "again" in data and data["password"] != data["again"]:
            self.add_error("again", _("The two passwords differ."))
        elif "password" in data:
            person = User(username=data.get("username", ""), email=data.get("email", ""))
            try:
                password_validation.validate_password(data["password"], person)
            except forms.ValidationError as error:
                self.add_error("password", error)
        return data


@sensitive_post_parameters()
def administrator(request: HttpRequest, token: str) -> HttpResponse:
    try:
        first_administrator.check_link(token)
    except Refusal as cause:
        return render(request, "onboarding/link_refused.html", {"cause": cause}, status=403)

    def act(data: dict[str, Any]) -> Done:
        first_administrator.create(token, username=data["username"], email=data["email"], password=data["password"])
        return Done(_("Your account is ready. Log in."), f"{reverse('account_login')}?next={reverse('setup:steps')}")

    return form_page(
        request,
        AdministratorForm,
        act,
        title=_("Welcome to Płomyk"),
        intro=_(
            "Create the administrator's account. Have your phone at hand: staff also log in with a code from an authenticator app."
        ),
        submit=_("Create the account"),
    )


@staff_only()
def steps(request: HttpRequest) -> HttpResponse:
    return render(request, "onboarding/steps.html", {"steps": checklist.steps(user_of(request))})


@cache
def _shipped() -> dict[str, dict[str, Any]]:
    return {path.name: yaml.load(path.read_bytes(), yaml.BaseLoader) for path in yaml_files.SHIPPED}


def _shipped_choices() -> list[tuple[str, str]]:
    def day(tariff: dict[str, Any], key: str) -> str:
        return show(date.fromisoformat(tariff[key]))

    return [
        (file, f"{tariff['name']}, {day(tariff, 'first_day')} – {day(tariff, 'last_day')}")
        for file, tariff in _shipped().items()
    ]


class ShippedForm(forms.Form):
    tariffs = forms.MultipleChoiceField(
        label=gettext_lazy("Tariffs that come with Płomyk"),
        choices=_shipped_choices,
        widget=forms.CheckboxSelectMultiple,
        error_messages={"required": gettext_lazy("Choose at least one tariff.")},
    )


@staff_only("tariffs.add_tariff", "tariffs.approve_tariff")
def tariffs(request: HttpRequest) -> HttpResponse:
    def act(data: dict[str, Any]) -> Done:
        for path in yaml_files.SHIPPED:
            if path.name in data["tariffs"]:
                yaml_files.load(path.read_bytes(), as_draft=False, keep_stored=True)
        return Done(_("The tariffs are loaded."), "setup:steps")

    return form_page(
        request,
        ShippedForm,
        act,
        title=_("Load published tariffs"),
        submit=_("Load"),
        template="onboarding/tariffs.html",
    )
