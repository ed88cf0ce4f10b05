"""Staff logins. Nobody chooses another's password: each person sets their own, by a link that works once."""

from typing import Any

from allauth.account.forms import default_token_generator
from allauth.account.utils import user_pk_to_url_str
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.models import Group, User
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from billing.office.setup.access import administrators_only
from billing.onboarding import seed
from config.common.access import user_of
from config.common.refusal import N_
from config.common.security.events import record
from config.common.security.notices import notify

_ROLE_HINTS = {
    seed.SERVICE: gettext_lazy("customers, contracts, readings, fees and complaints"),
    seed.BILLING: gettext_lazy("the same, with billing runs, corrections and payments"),
    seed.TARIFFS: gettext_lazy("prepares tariffs; sees no customers"),
    seed.APPROVAL: gettext_lazy("approves tariffs and confirms their facts"),
    seed.AUDIT: gettext_lazy("sees everything, changes nothing"),
}


class LoginForm(forms.ModelForm):
    """People log in by name or by address, in any case of letters, so neither may be another login's."""

    class Meta:
        model = User
        fields = ["username", "email"]
        labels = {"username": gettext_lazy("Login name"), "email": gettext_lazy("E-mail address")}
        help_texts = {"username": "", "email": gettext_lazy("For resetting a forgotten password.")}

    def clean_username(self) -> str:
        return self._free(self.cleaned_data["username"])

    def clean_email(self) -> str:
        return self._free(self.cleaned_data["email"])

    def _free(self, name: str) -> str:
        if name and (User.objects.filter(username__iexact=name) | User.objects.filter(email__iexact=name)).exists():
            raise forms.ValidationError(_("Another login has this already."))
        return name.lower()


class RoleField(forms.ModelMultipleChoiceField):
    widget = forms.CheckboxSelectMultiple

    def label_from_instance(self, role: Any) -> str:
        return f"{role.name}: {_ROLE_HINTS[role.name]}" if role.name in _ROLE_HINTS else role.name


class RolesForm(forms.ModelForm):
    groups = RoleField(label=gettext_lazy("Roles"), queryset=Group.objects.order_by("name"), required=False)

    class Meta:
        model = User
        fields = ["first_name", "last_name", "groups", "is_superuser", "is_active"]
        labels = {"is_superuser": gettext_lazy("Administrator"), "is_active": gettext_lazy("May log in")}
        help_texts = {
            "is_superuser": gettext_lazy("May do everything, including staff accounts and backups."),
            "is_active": gettext_lazy("Untick it when the person leaves. What they did stays on record."),
        }

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if data.get("is_active", True) and not (data.get("groups") or data["is_superuser"]):
            self.add_error("groups", _("Choose at least one role."))
        return data


class NewStaffForm(LoginForm, RolesForm):
    class Meta(LoginForm.Meta):
        fields = ["username", "email", "first_name", "last_name", "groups", "is_superuser"]
        labels = LoginForm.Meta.labels | RolesForm.Meta.labels
        help_texts = LoginForm.Meta.help_texts | RolesForm.Meta.help_texts


def _staff() -> QuerySet[User]:
    return User.objects.filter(is_staff=True)


@administrators_only
def staff_list(request: HttpRequest) -> HttpResponse:
    people = _staff().prefetch_related("groups").order_by("-is_active", "username")
    return render(request, "onboarding/staff.html", {"people": people})


@administrators_only
def add(request: HttpRequest) -> HttpResponse:
    form = NewStaffForm(request.POST if request.method == "POST" else None, instance=User(is_staff=True))
    if form.is_valid():
        form.instance.set_unusable_password()
        person = form.save()
        record("login_added", person, by=request.user.pk)
        return _link_page(request, person)
    context = {"form": form, "title": _("Add a person"), "submit": _("Add")}
    return render(request, "common/form_page.html", context)


@administrators_only
def change(request: HttpRequest, pk: int) -> HttpResponse:
    person = get_object_or_404(_staff(), pk=pk)
    form = RolesForm(request.POST if request.method == "POST" else None, instance=person)
    # So that there is always an administrator left.
    for name in ("is_superuser", "is_active"):
        form.fields[name].disabled = person == user_of(request)
    if form.is_valid():
        form.save()
        record("login_edited", person, by=request.user.pk, fields=",".join(form.changed_data))
        messages.success(request, _("Saved."))
        return redirect("setup:staff")
    context = {"form": form, "title": person.username, "submit": _("Save"), "person": person}
    return render(request, "onboarding/person.html", context)


@require_POST
@administrators_only
def new_link(request: HttpRequest, pk: int) -> HttpResponse:
    person = get_object_or_404(_staff(), pk=pk, is_active=True)
    record("password_link_made", person, by=request.user.pk)
    if person.has_usable_password():
        notify(person, N_("An administrator has made a link that sets a new password for your account."))
    return _link_page(request, person)


def _link_page(request: HttpRequest, person: User) -> HttpResponse:
    arguments = {"uidb36": user_pk_to_url_str(person), "key": default_token_generator.make_token(person)}
    path = reverse("account_reset_password_from_key", kwargs=arguments)
    context = {
        "person": person,
        "link": settings.SITE_URL + path if settings.SITE_URL_IS_SET else request.build_absolute_uri(path),
        "minutes": settings.PASSWORD_RESET_TIMEOUT // 60,
    }
    return render(request, "onboarding/password_link.html", context)
