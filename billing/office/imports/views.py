from dataclasses import asdict
from pathlib import PurePath
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from billing.office.files import IMPORTERS, Importer, UploadForm
from billing.office.imports import work
from billing.office.imports.forms import LayoutForm
from config.common import clock
from config.common.access import require, staff_only, user_of
from config.common.forms import shown_on
from config.common.imports import files, findings, history
from config.common.imports.layouts import save_layout, saved_layout
from config.common.models import FileImport, SavedLayout
from config.common.pages import download
from config.common.sheets.columns import with_parts
from config.common.sheets.layout import Layout
from config.common.spreadsheets import CONTENT_TYPES

State = FileImport.State
ENTRIES_ON_A_PAGE = 50


def _importer(request: HttpRequest, kind: str, *, only_to_see: bool = False) -> Importer:
    if kind not in IMPORTERS:
        raise Http404
    require(request, IMPORTERS[kind].permission_to_see if only_to_see else IMPORTERS[kind].permission)
    return IMPORTERS[kind]


@staff_only()
def upload(request: HttpRequest, kind: str) -> HttpResponse:
    """Takes a file for its preview, and then the preview's token to store it."""
    importer = _importer(request, kind)
    form = importer.form(request.POST, request.FILES) if request.method == "POST" else importer.form()
    if request.POST.get("token") and not request.FILES:
        if entry := _previewed(request, kind):
            return _confirm(request, entry)
        form = importer.form()
        messages.error(request, _("The previewed file is no longer here. Upload it again."))
    elif form.is_valid():
        with shown_on(form):
            entry = _new_entry(request, kind, form)
            work.start(entry)
            return redirect("office:import_entry", entry.pk) if entry.is_busy else _show(request, entry)
    context = {
        "importer": importer,
        "kind": kind,
        "title": importer.title,
        "form": form,
        "layouts": SavedLayout.objects.filter(kind=kind).select_related("saved_by"),
        "columns": list(with_parts(importer.columns)),
    }
    return render(request, "office/import.html", context)


def _new_entry(request: HttpRequest, kind: str, form: UploadForm) -> FileImport:
    data, layout_name = form.cleaned_data["file"], request.POST.get("layout", "")
    layout = saved_layout(kind, layout_name) if layout_name else Layout()
    history.drop_old(clock.now())
    entry = history.new_entry(
        kind, form["file"].data.name, data, layout=layout, layout_name=layout_name, by=user_of(request)
    )
    entry.options = {name: form[name].data for name in form.fields if name not in UploadForm.base_fields}
    history.keep(entry.file, data, "upload")
    entry.save()
    return entry


def _previewed(request: HttpRequest, kind: str) -> FileImport | None:
    token = request.POST["token"]
    pk = int(token) if token.isdecimal() and len(token) < 10 else 0
    return FileImport.objects.filter(pk=pk, kind=kind, by=user_of(request)).first()


def _confirm(request: HttpRequest, entry: FileImport) -> HttpResponse:
    work.start(entry, store=True, skips_bad_rows="skip_bad_rows" in request.POST, at=clock.now())
    if entry.state == State.STORED and not entry.bad_rows:
        messages.success(request, entry.summary)
        return redirect(IMPORTERS[entry.kind].go_to)
    return redirect("office:import_entry", entry.pk)


def _seen_by(request: HttpRequest) -> Q:
    """A preview is its maker's alone."""
    return ~Q(state=State.PREVIEW) | Q(by=user_of(request))


@staff_only()
def entry_page(request: HttpRequest, pk: int) -> HttpResponse:
    entry = get_object_or_404(FileImport, _seen_by(request), pk=pk)
    _importer(request, entry.kind, only_to_see=request.method != "POST")
    if request.method != "POST":
        return _show(request, entry)
    if entry.state == State.PREVIEW and not entry.is_busy:
        if "discard" in request.POST:
            history.discard(entry)
            return redirect("office:import", entry.kind)
        form = _layout_form(entry, request.POST)
        if form.is_valid():
            with shown_on(form, "name"):
                if name := form.cleaned_data["name"]:
                    save_layout(entry.kind, name, form.layout(), by=user_of(request))
                    messages.success(request, _("The layout “%(name)s” is saved.") % {"name": name})
                work.start(entry, layout=asdict(form.layout()), layout_name=name)
        if form.errors:
            return _show(request, entry, form)
    return redirect("office:import_entry", pk)


def _layout_form(entry: FileImport, *data: Any) -> LayoutForm:
    return LayoutForm(*data, findings=findings.in_reader_language(entry.findings), layout=Layout(**entry.layout))


def _show(request: HttpRequest, entry: FileImport, form: LayoutForm | None = None) -> HttpResponse:
    importer, form = IMPORTERS[entry.kind], form or _layout_form(entry)
    context = {
        "importer": importer,
        "title": importer.title,
        "entry": entry,
        "job": entry.job,
        "found": form.findings,
        "form": form,
        "token": entry.pk if entry.file and entry.by == request.user else "",
        "may_import": user_of(request).has_perm(importer.permission),
    }
    return render(request, "imports/entry.html", context)


@staff_only()
def entry_list(request: HttpRequest) -> HttpResponse:
    kinds = [kind for kind, importer in IMPORTERS.items() if user_of(request).has_perm(importer.permission_to_see)]
    entries = FileImport.objects.filter(_seen_by(request), kind__in=kinds).select_related("by", "job").defer("findings")
    page = Paginator(entries, ENTRIES_ON_A_PAGE).get_page(request.GET.get("page"))
    rows = [(entry, IMPORTERS[entry.kind].title) for entry in page]
    return render(request, "imports/history.html", {"title": _("History of imports"), "page": page, "rows": rows})


@staff_only()
def bad_rows(request: HttpRequest, pk: int) -> HttpResponse:
    entry = get_object_or_404(FileImport.objects.exclude(bad_rows_file=""), _seen_by(request), pk=pk)
    _importer(request, entry.kind)
    try:
        with entry.bad_rows_file.open("rb") as file:
            content = file.read()
    except FileNotFoundError as error:
        raise Http404 from error
    suffix = PurePath(str(entry.bad_rows_file.name)).suffix
    name = f"{PurePath(entry.name).stem} - {_('bad rows')}{suffix}"
    return download(content, name=name, content_type=CONTENT_TYPES[suffix[1:]])


@staff_only()
def template(request: HttpRequest, kind: str) -> HttpResponse:
    importer = _importer(request, kind)
    if not importer.columns:
        raise Http404
    return download(files.template(importer.columns), name=f"{importer.title}.xlsx", content_type=CONTENT_TYPES["xlsx"])


@require_POST
@staff_only()
def forget_layout(request: HttpRequest, kind: str) -> HttpResponse:
    _importer(request, kind)
    if SavedLayout.objects.filter(kind=kind, name=request.POST.get("name", "").replace("\0", "")).delete()[0]:
        messages.success(request, _("The layout is deleted."))
    return redirect("office:import", kind)
