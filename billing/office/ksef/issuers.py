"""An issuer's KSeF settings."""

from functools import partial
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_post_parameters, sensitive_variables
from django.views.decorators.http import require_POST

from billing.ksef import operations
from billing.ksef.certificates import summary_of
from billing.ksef.queries import TOKENS_LAST_DAY, unsettled
from billing.models import Issuer
from billing.models.ksef import KsefConnection
from billing.office.ksef.forms import LoginForm, OfflineForm, SendingForm, pair_in
from config.common import clock
from config.common.access import staff_only, user_of
from config.common.pages import Done, form_page
from config.common.refusal import N_, Refusal

may_change = staff_only("billing.change_ksefconnection")


@staff_only("billing.view_ksefconnection")
def issuer_list(request: HttpRequest) -> HttpResponse:
    return render(request, "ksef/issuers.html", {"issuers": Issuer.objects.select_related("company", "ksef")})


@staff_only("billing.view_ksefconnection")
def issuer_page(request: HttpRequest, issuer: int) -> HttpResponse:
    context: dict[str, Any] = {"issuer": get_object_or_404(Issuer, pk=issuer), "today": clock.today()}
    if connection := KsefConnection.objects.filter(issuer=issuer).first():
        context |= {
            "connection": connection,
            "warnings": connection.warnings_on(clock.today()),
            "tokens_last_day": TOKENS_LAST_DAY,
            "login_certificate": connection.login_certificate and summary_of(connection.login_certificate),
            "offline_certificate": connection.offline_certificate and summary_of(connection.offline_certificate),
        }
    return render(request, "ksef/issuer.html", context)


@sensitive_post_parameters()
@may_change
def login(request: HttpRequest, issuer: int) -> HttpResponse:
    owner = get_object_or_404(Issuer, pk=issuer)
    shown = ["api_url", "qr_url", "is_test", "login"]
    stored = KsefConnection.objects.filter(issuer=owner).values(*shown).first()

    @sensitive_variables()
    def act(data: dict[str, Any]) -> Done:
        connection = operations.set_login(
            owner,
            **{name: data[name] for name in shown},
            token=data["token"],
            pair=pair_in(data),
            by=user_of(request),
            now=clock.now(),
        )
        return Done(_("Saved. The login is being checked."), connection)

    return form_page(
        request,
        partial(LoginForm, initial=stored),
        act,
        title=_("KSeF address and login"),
        subject=owner,
        intro=_("Secrets are stored encrypted and never shown again. Leave their fields empty to keep them.")
        if stored
        else _("Nothing is sent until you turn sending on in the next step."),
        submit=_("Save and check the login"),
    )


@sensitive_post_parameters()
@may_change
def offline(request: HttpRequest, issuer: int) -> HttpResponse:
    connection = get_object_or_404(KsefConnection, issuer=issuer)

    @sensitive_variables()
    def act(data: dict[str, Any]) -> Done:
        pair = pair_in(data)
        if bool(pair) == data["remove"]:
            raise Refusal(N_("Either choose a certificate and its key, or remove the stored one."))
        operations.set_offline_certificate(connection, pair, by=user_of(request), now=clock.now())
        return Done(_("Saved."), connection)

    return form_page(
        request,
        OfflineForm,
        act,
        title=_("Offline certificate"),
        subject=connection.issuer,
        intro=_("A KSeF certificate of the Offline type. It is not the one that logs in."),
        submit=_("Save"),
    )


@may_change
def sending(request: HttpRequest, issuer: int) -> HttpResponse:
    connection = get_object_or_404(KsefConnection, issuer=issuer)
    stored = {name: getattr(connection, name) for name in SendingForm.base_fields}

    def act(data: dict[str, Any]) -> Done:
        changed = operations.set_sending(connection, **data, by=user_of(request), now=clock.now())
        count = unsettled(changed.issuer.invoices.all()).count()
        return Done(_("Saved."), changed, {"connection": changed, "count": count})

    return form_page(
        request,
        partial(SendingForm, initial=stored),
        act,
        title=_("What is sent to KSeF"),
        subject=connection.issuer,
        preview="ksef/_sending_preview.html",
        submit=_("Save"),
    )


@may_change
@require_POST
def check(request: HttpRequest, issuer: int) -> HttpResponse:
    connection = get_object_or_404(KsefConnection, issuer=issuer)
    operations.check_now(connection)
    return redirect(connection)
