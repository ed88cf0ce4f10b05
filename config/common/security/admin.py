"""Logins and roles in the admin. They are for administrators alone: whoever may edit them may give themselves anything."""

from typing import Any

from allauth.account.models import EmailAddress
from allauth.mfa.models import Authenticator
from django import forms
from django.apps import apps
from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.forms import AdminPasswordChangeForm
from django.contrib.auth.models import Group, Permission, User
from django.contrib.auth.views import redirect_to_login
from django.contrib.contenttypes.models import ContentType
from django.core.exceptions import PermissionDenied
from django.db.models import Exists, ManyToManyField, OuterRef, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, path, reverse
from django.utils.html import format_html
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from config.common.access import user_of
from config.common.admin import LongListAdmin
from config.common.pages import Done, form_page
from config.common.refusal import N_
from config.common.searching import Reach, any_of, begins_with, containing
from config.common.security import second_factor
from config.common.security.events import record
from config.common.security.notices import notify


class ForAdministrators(admin.ModelAdmin):
    filter_horizontal = ()
    formfield_overrides = {ManyToManyField: {"widget": forms.CheckboxSelectMultiple}}

    def has_module_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.is_superuser

    has_view_permission = has_add_permission = has_change_permission = has_delete_permission = has_module_permission


class PermissionsField(forms.ModelMultipleChoiceField):
    def label_from_instance(self, permission: Permission) -> str:
        """Django stores the names of permissions in English."""
        verbs = {
            "view": _("viewing"),
            "add": _("adding"),
            "change": _("changing"),
            "delete": _("deleting"),
            "approve": _("approving"),
        }
        return f"{permission.content_type.name}: {verbs.get(permission.codename.split('_')[0], permission.name)}"


class GroupAdmin(ForAdministrators):
    ordering = ["name"]

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """Django would also list each of the role's links, under a name that it makes up in English."""
        roles = [str(each) for each in objs]
        return roles, {Group._meta.verbose_name_plural: len(roles)}, set(), []

    def formfield_for_manytomany(self, db_field: Any, request: HttpRequest, **options: Any) -> Any:
        # A model that was given no name is shown on no page, so its permissions open nothing.
        named = [model for model in apps.get_models() if "verbose_name" in model._meta.original_attrs]
        permissions = Permission.objects.filter(content_type__in=ContentType.objects.get_for_models(*named).values())
        permissions = permissions.exclude(codename__contains="historical").select_related("content_type")
        return super().formfield_for_manytomany(db_field, request, form_class=PermissionsField, queryset=permissions)


class ResetForm(forms.Form):
    is_identified = forms.BooleanField(label=gettext_lazy("I have made sure that the request comes from this person"))


class PasswordForm(AdminPasswordChangeForm):
    # Django does not translate its own warning.
    usable_password_help_text = gettext_lazy("Turning it off erases the password, and this person cannot log in.")  # type: ignore[assignment]


class UserAdmin(ForAdministrators, LongListAdmin, auth_admin.UserAdmin):
    change_password_form = PasswordForm
    list_display = ["username", "email", "is_staff", "is_active", "has_app"]
    readonly_fields = ["two_step_login", "last_login", "date_joined"]
    # Rights come from roles alone, so that the list of roles tells who may do what.
    fieldsets = [
        (None, {"fields": ["username", "password", "two_step_login", "first_name", "last_name", "email"]}),
        (
            gettext_lazy("Access"),
            {"fields": ["is_active", "is_staff", "is_superuser", "groups", "last_login", "date_joined"]},
        ),
    ]

    def find(self, text: str, reach: Reach) -> Q:
        """A customer's login is also found by their e-mail address, which allauth keeps in an index."""
        users, words = User.objects.all(), containing(text, *self.search_fields)
        addressed = reach.some(EmailAddress.objects.filter(begins_with("email", text.lower())), "user")
        return any_of(
            "pk", addressed, reach.some(users.filter(begins_with("username", text))), reach.scan(users, words)
        )

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        return super().get_queryset(request).annotate(has_app=Exists(Authenticator.objects.filter(user=OuterRef("pk"))))

    @admin.display(description=gettext_lazy("two-step login"), boolean=True, ordering="has_app")
    def has_app(self, user: Any) -> bool:
        return user.has_app

    @admin.display(description=gettext_lazy("two-step login"))
    def two_step_login(self, user: Any) -> str:
        if not user.has_app:
            return _("not set up")
        return format_html(
            '{} · <a href="{}">{}</a>',
            _("turned on"),
            reverse("admin:auth_user_reset_second_factor", args=[user.pk]),
            _("Reset two-step login"),
        )

    def save_model(self, request: HttpRequest, user: User, form: forms.ModelForm, change: bool) -> None:
        super().save_model(request, user, form, change)
        record("login_edited", user, by=request.user.pk, fields=",".join(form.changed_data))
        if change and "email" in form.changed_data:
            # allauth keeps a copy, which would still get the links that reset the password.
            EmailAddress.objects.filter(user=user).delete()
            if before := form.initial["email"]:
                notify(user, N_("An administrator has changed the e-mail address of your account."), to=before)

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.reset_second_factor)
        return [path("<int:pk>/reset-2fa/", view, name="auth_user_reset_second_factor"), *super().get_urls()]

    def reset_second_factor(self, request: HttpRequest, pk: int) -> HttpResponse:
        if not self.has_change_permission(request):
            raise PermissionDenied
        user = get_object_or_404(User, pk=pk)

        def act(data: dict[str, Any]) -> Done:
            second_factor.reset(user, by=user_of(request))
            self.log_change(request, user, _("Two-step login is reset."))
            return Done(_("Two-step login is reset."), reverse("admin:auth_user_change", args=[pk]))

        intro = _(
            "The app and the recovery codes stop working, and the person is logged out everywhere. The password alone then lets them in, to set up a new app."
        )
        title = _("Reset two-step login")
        return form_page(request, ResetForm, act, title=title, subject=user.username, intro=intro, submit=title)


def _login(request: HttpRequest, extra_context: Any = None) -> HttpResponse:
    """The admin's own form knows neither the rate limit nor the second factor."""
    if not request.user.is_authenticated:
        return redirect_to_login(request.GET.get("next") or reverse("admin:index"))
    if not request.user.is_staff:
        raise PermissionDenied
    return redirect("admin:index")


def _password_change(request: HttpRequest, extra_context: Any = None) -> HttpResponse:
    return redirect("account_change_password")


def install(site: admin.AdminSite) -> None:
    """Call after the admin has found every app's classes."""
    site.unregister([User, Group, Authenticator, EmailAddress])
    site.register(User, UserAdmin)
    site.register(Group, GroupAdmin)
    site.login = _login  # type: ignore[method-assign]
    site.password_change = _password_change  # type: ignore[method-assign,assignment]
