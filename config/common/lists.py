"""One view for every staff list: the page, its htmx fragment and its export."""

from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import IO, Any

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
from config.common.indexes import is_indexed, unindexed
from config.common.numbers import format_money, format_number
from config.common.pages import download
from config.common.paging import FarPaginator
from config.common.searching import Reach
from config.common.spreadsheets import CONTENT_TYPES, csv_line, csv_text

PAGE_SIZE = 25
MOST_ROWS_AT_ONCE = 2000
# A longer list is sorted only by a column that has an index.
MOST_SORTED = 5000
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


class Filters(FilterSet):
    """Its searches go through `reach`, which is whole unless a page gives another."""

    def __init__(self, *args: Any, reach: Reach | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.reach = reach or Reach()


def list_page(
    request: HttpRequest,
    *,
    title: str,
    rows: QuerySet,
    table_class: type[tables.Table],
    filter_class: type[Filters],
    template: str = "common/list.html",
    **more: object,
) -> HttpResponse:
    if request.GET.get("export") == "csv":
        return _export(request, filter_class(request.GET, queryset=rows).qs, table_class, unfiltered=rows)
    reach = Reach.of(request)
    filters = filter_class(request.GET, queryset=rows, reach=reach)
    table = _sorted(request, table_class(filters.qs))
    if is_unsorted := bool(table.order_by) and not (reach.is_whole or _sorts_quickly(table.data.data)):
        table = table_class(filters.qs)
    table.paginator = FarPaginator(table.rows, PAGE_SIZE, rows=filters.qs)
    table.page = table.paginator.get_page(request.GET.get("page"))
    fragment = request.headers.get("HX-Target") == "results"
    context = {"title": title, "table": table, "filters": filters, "reach": reach, "is_unsorted": is_unsorted, **more}
    response = render(request, "common/results.html" if fragment else template, context)
    patch_vary_headers(response, ["HX-Target"])
    return response


def _sorted(request: HttpRequest, table: tables.Table) -> tables.Table:
    return tables.RequestConfig(request, paginate=False).configure(table)


def _sorts_quickly(rows: QuerySet) -> bool:
    first = next(iter(rows.query.order_by), "pk")
    return is_indexed(rows.model, str(first)) or not rows.order_by()[MOST_SORTED:].exists()


def _export(
    request: HttpRequest, rows: QuerySet, table_class: type[tables.Table], *, unfiltered: QuerySet
) -> HttpResponse:
    """The file is never cut, so a search for it may read the whole list."""
    table, name = _sorted(request, table_class(rows)), str(rows.model._meta.model_name)
    return table_response(request, rows, table.as_values, name=name, read=unfiltered if request.GET.get("q") else None)


def table_response(
    request: HttpRequest,
    rows: QuerySet,
    lines: Callable[[], Iterable[Iterable[object]]],
    *,
    name: str,
    read: QuerySet | None = None,
) -> HttpResponse:
    """Gives a CSV file of the `lines` that are made of these rows, by a job if they, or those `read` for it, are many."""

    def write(file: IO[bytes]) -> None:
        file.write(csv_text([]).encode())
        file.writelines(csv_line(line).encode() for line in progress.counted(lines(), total=rows.count()))

    if background.is_long(request, rows if read is None else read, most=MOST_ROWS_AT_ONCE):
        return Download(f"{name}.csv", CONTENT_TYPES["csv"], write).later(request, back=request.path)
    return csv_response(lines(), name=name)


def csv_response(rows: Iterable[Iterable[object]], *, name: str) -> HttpResponse:
    return download(csv_text(rows), name=f"{name}.csv", content_type=CONTENT_TYPES["csv"])


class DateFilter(django_filters.DateFilter):
    field_class = DateField


class IndexedChoiceFilter(django_filters.ChoiceFilter):
    """For a field whose index leaves out the `usual` value, or the empty one.

    SQLite takes such an index only if the query says so. So it cannot mislead any other query.
    """

    def __init__(self, *, usual: str = "", **options: Any) -> None:
        super().__init__(**options)
        self.usual = usual

    def filter(self, rows: QuerySet, value: str) -> QuerySet:
        if not value:
            return rows
        if value == self.usual:
            return rows.filter(unindexed(**{self.field_name: value}))
        return super().filter(rows.exclude(**{self.field_name: self.usual}), value)


class BroadChoiceFilter(django_filters.ModelChoiceFilter):
    """For a choice that most rows have, such as their issuer. The list keeps the index that gives its order."""

    def filter(self, rows: QuerySet, value: object) -> QuerySet:
        return rows.filter(unindexed(**{self.field_name: value})) if value else rows


class TickFilter(django_filters.Filter):
    """A checkbox that narrows the list to a condition."""

    field_class = forms.BooleanField

    def __init__(self, *, label: object, condition: Q) -> None:
        super().__init__(label=label)
        self.condition = condition

    def filter(self, rows: QuerySet, ticked: bool) -> QuerySet:
        return rows.filter(self.condition) if ticked else rows
