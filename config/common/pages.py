"""The shape of most pages that change something: a form, a preview where it cannot be undone, and a result."""

import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.utils.http import content_disposition_header

from config.common.forms import shown_on
from config.common.refusal import Refusal
from config.common.rehearsal import rehearsal
from config.common.words import say


@dataclass(frozen=True)
class Done:
    message: str
    go_to: Any
    # What a preview shows of the result.
    context: dict[str, Any] | None = None


class OnceForm(forms.Form):
    """Its key tells the same form sent twice from two forms that happen to be alike."""

    key = forms.SlugField(widget=forms.HiddenInput, max_length=32, initial=lambda: uuid.uuid4().hex)


def form_page(
    request: HttpRequest,
    make_form: Callable[..., forms.BaseForm],
    act: Callable[[dict[str, Any]], Done],
    *,
    title: str,
    submit: str,
    preview: str = "",
    later: Callable[[dict[str, Any]], HttpResponse] | None = None,
    template: str = "common/form_page.html",
    **context: Any,
) -> HttpResponse:
    """With a `preview` template, the act is first rehearsed and shown, and done only when confirmed.

    An act that is too long for that is only confirmed, and `later` then hands it to a job.
    """
    form = make_form(request.POST, request.FILES) if request.method == "POST" else make_form()
    context |= {"form": form, "title": title, "submit": submit, "has_preview": bool(preview)}
    if form.is_valid() and "edit" not in request.POST:
        if later and "confirm" in request.POST:
            return later(dict(form.cleaned_data))
        if later:
            shown = render_to_string("common/_no_preview.html")
            return render(request, "common/preview_page.html", context | {"preview": shown})
        with shown_on(form):
            if preview and "confirm" not in request.POST:
                with rehearsal():
                    shown = render_to_string(preview, act(dict(form.cleaned_data)).context, request)
                return render(request, "common/preview_page.html", context | {"preview": shown})
            with transaction.atomic():
                done = act(dict(form.cleaned_data))
            messages.success(request, done.message)
            return redirect(done.go_to)
    return render(request, template, context)


@contextmanager
def reported(request: HttpRequest, success: str = "") -> Iterator[None]:
    """For a button with no form: its refusal, or else its success, becomes a message on the next page."""
    try:
        yield
    except Refusal as refusal:
        messages.error(request, say(refusal))
    else:
        if success:
            messages.success(request, success)


def download(content: bytes | str, *, name: str, content_type: str) -> HttpResponse:
    headers = {
        "Content-Disposition": content_disposition_header(True, name) or "",
        "Cache-Control": "private",
    }
    return HttpResponse(content, content_type=content_type, headers=headers)
