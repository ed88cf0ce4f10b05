"""One view for every staff list: the page, its htmx fragment and its export."""

from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import IO

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.cache import patch_vary_headers
from django_filters import FilterSet

from config.common import background, progress
from config.common.downloads import Download
from config.common.forms import DateField
from config.common.numbers import format_money, format_number
from config.common.pages import download
from config.common.paging import FarPaginator
from config.common.spreadsheets import CONTENT_TYPES, csv_line, csv_text

PAGE_SIZE = 25
MOST_ROWS_AT_ONCE = 2000
_RIGHT = {"th": {"class": "num"}, "td": {"class": "num"}}


class NumberColumn(tables.Column):
    attrs = _RIGHT

    def render(self, value: Decimal) -> str:
        return format_number(value)

    def value(self, value: Decimal) -> Decimal:
        return value


class MoneyColumn(NumberColumn):
    def render(self, value: Decimal) -> str:
        return format_money(value)


def list_page(
    request: HttpRequest,
    *,
    title: str,
    rows: QuerySet,
    table_class: type[tables.Table],
    filter_class: type[FilterSet],
    template: str = "common/list.html",
    **more: object,
) -> HttpResponse:
    filters = filter_class(request.GET, queryset=rows)
    table = table_class(filters.qs)
    tables.RequestConfig(request, paginate=False).configure(table)
    table.paginator = FarPaginator(table.rows, PAGE_SIZE, rows=filters.qs)
    table.page = table.paginator.get_page(request.GET.get("page"))
    if request.GET.get("export") == "csv":
        return table_response(request, filters.qs, table.as_values, name=str(rows.model._meta.model_name))
    fragment = request.headers.get("HX-Target") == "results"
    context = {"title": title, "table": table, "filters": filters, **more}
    response = render(request, "common/results.html" if fragment else template, context)
    patch_vary_headers(response, ["HX-Target"])
    return response


def table_response(
    request: HttpRequest, rows: QuerySet, lines: Callable[[], Iterable[Iterable[object]]], *, name: str
) -> HttpResponse:
    """Gives a CSV file of the `lines` that are made of these rows, by a job if they are many."""

    def write(file: IO[bytes]) -> None:
        file.write(csv_text([]).encode())
        file.writelines(csv_line(line).encode() for line in progress.counted(lines(), total=rows.count()))

    if background.is_long(request, rows, most=MOST_ROWS_AT_ONCE):
        return Download(f"{name}.csv", CONTENT_TYPES["csv"], write).later(request, back=request.path)
    return csv_response(lines(), name=name)


def csv_response(rows: Iterable[Iterable[object]], *, name: str) -> HttpResponse:
    return download(csv_text(rows), name=f"{name}.csv", content_type=CONTENT_TYPES["csv"])


class DateFilter(django_filters.DateFilter):
    field_class = DateField


class TickFilter(django_filters.Filter):
    """A checkbox that narrows the list to a condition."""

    field_class = forms.BooleanField

    def __init__(self, *, label: object, condition: Q) -> None:
        super().__init__(label=label)
        self.condition = condition

    def filter(self, rows: QuerySet, ticked: bool) -> QuerySet:
        return rows.filter(self.condition) if ticked else rows
