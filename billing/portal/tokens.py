"""Anybody who is logged in makes and revokes API tokens here. An administrator can revoke everybody's."""

from allauth.account.decorators import reauthentication_required
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST

from billing.api import tokens
from billing.models.api import ApiToken
from config.common import clock
from config.common.access import user_of
from config.common.forms import shown_on


class TokenForm(forms.Form):
    name = forms.CharField(
        label=gettext_lazy("What is it for?"), max_length=60, help_text=gettext_lazy("For example: Home Assistant.")
    )
    is_read_only = forms.BooleanField(
        label=gettext_lazy("Read-only"), required=False, help_text=gettext_lazy("It will not be able to send readings.")
    )


def _revocable(request: HttpRequest) -> QuerySet[ApiToken]:
    user = user_of(request)
    return tokens.in_force() if user.is_superuser else tokens.tokens_of(user)


@login_required
def token_list(request: HttpRequest) -> HttpResponse:
    page = Paginator(_revocable(request), 50).get_page(request.GET.get("page"))
    return render(request, "security/tokens.html", {"page": page})


@login_required
@reauthentication_required
def new_token(request: HttpRequest) -> HttpResponse:
    form = TokenForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        with shown_on(form):
            secret = tokens.create_token(user_of(request), **form.cleaned_data, now=clock.now())
            # Not after a redirect, which would have to keep the secret in a cookie or a session.
            return render(request, "security/new_token.html", {"secret": secret, "site": settings.SITE_URL})
    context = {"form": form, "title": _("New API token"), "submit": _("Make the token")}
    return render(request, "common/form_page.html", context)


@require_POST
@login_required
def revoke(request: HttpRequest, pk: int) -> HttpResponse:
    tokens.revoke_token(get_object_or_404(_revocable(request), pk=pk), by=user_of(request), now=clock.now())
    messages.success(request, _("The token is revoked."))
    return redirect("tokens")
