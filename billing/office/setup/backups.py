from django import forms
from django.conf import settings
from django.http import HttpRequest, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.models import Invoice
from billing.office.setup.access import administrators_only
from config.common import background, clock, lists
from config.common.access import user_of
from config.common.backup.saving import Backup
from config.common.downloads import Download, file_of
from config.common.forms import shown_on
from config.common.models import Job, Restore
from config.common.refusal import N_, Refusal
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
    made = background.finished(request, "backup")
    if form.is_valid():
        rates.spend(request, "reauthenticate")
        if user_of(request).check_password(form.cleaned_data["password"]):
            with shown_on(form):
                return _download(request, made)
        else:
            form.add_error("password", _("This is not your password."))
    context = {"form": form, "made": made, "is_encrypted": bool(settings.BACKUP_RECIPIENTS)}
    return render(request, "onboarding/backup.html", context)


def make(job: Job) -> dict[str, str]:
    # A backup holds its own job as unfinished.
    if Restore.objects.filter(restored_at__gt=job.started_at).exists():
        raise Refusal(N_("This was asked for before a backup was restored. Ask again."))
    backup = Backup(clock.now())
    return Download(*_name_and_type(backup), lambda file: file.writelines(backup.stream())).keep()


def _download(request: HttpRequest, made: Job | None) -> HttpResponseBase:
    if not made and background.is_long(request, Invoice.objects.all(), most=lists.MOST_ROWS_AT_ONCE):
        return background.start(request, "backup", title=_("Backup"), back=request.path)
    response = file_of(made) if made else _streamed(Backup(clock.now()))
    record("backup_downloaded", request.user)
    return response


def _streamed(backup: Backup) -> StreamingHttpResponse:
    name, content_type = _name_and_type(backup)
    # Without the second header nginx would keep a copy in its own temporary folder.
    headers = {"Content-Disposition": content_disposition_header(True, name) or "", "X-Accel-Buffering": "no"}
    return StreamingHttpResponse(backup.stream(), content_type=content_type, headers=headers)


def _name_and_type(backup: Backup) -> tuple[str, str]:
    suffix, kind = ("tar.gz.age", "octet-stream") if backup.recipients else ("tar.gz", "gzip")
    return f"plomyk-{backup.now:%Y-%m-%d-%H%M}.{suffix}", f"application/{kind}"
