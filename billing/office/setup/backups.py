from django import forms
from django.conf import settings
from django.http import HttpRequest, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.office.setup.access import administrators_only
from config.common import clock
from config.common.access import user_of
from config.common.backup.saving import Backup
from config.common.forms import shown_on
from config.common.security import rates
from config.common.security.events import record


class PasswordForm(forms.Form):
    """A browser left logged in must not be enough to carry everything away."""

    password = forms.CharField(
        label=gettext_lazy("Your password"),
        strip=False,
        widget=forms.PasswordInput(attrs={"autocomplete": "current-password"}),
    )


@administrators_only
def page(request: HttpRequest) -> HttpResponseBase:
    form = PasswordForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        rates.spend(request, "reauthenticate")
        if user_of(request).check_password(form.cleaned_data["password"]):
            with shown_on(form):
                return _download(request, Backup(clock.now()))
        else:
            form.add_error("password", _("This is not your password."))
    return render(request, "onboarding/backup.html", {"form": form, "is_encrypted": bool(settings.BACKUP_RECIPIENTS)})


def _download(request: HttpRequest, backup: Backup) -> StreamingHttpResponse:
    record("backup_downloaded", request.user)
    suffix, kind = ("tar.gz.age", "octet-stream") if backup.recipients else ("tar.gz", "gzip")
    disposition = content_disposition_header(True, f"plomyk-{backup.now:%Y-%m-%d-%H%M}.{suffix}") or ""
    # Without the second header nginx would keep a copy in its own temporary folder.
    headers = {"Content-Disposition": disposition, "X-Accel-Buffering": "no"}
    return StreamingHttpResponse(backup.stream(), content_type=f"application/{kind}", headers=headers)
