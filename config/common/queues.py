"""One page for everything that waits for a decision. It takes many rows at once, and needs no JavaScript."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Generic, NamedTuple, TypeVar

from django import forms
from django.contrib import messages
from django.contrib.auth.models import User
from django.db import InterfaceError, OperationalError
from django.db.models import Model, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from config.common import clock
from config.common.access import require, user_of
from config.common.isolation import cause_of
from config.common.lists import Filters
from config.common.paging import FarPaginator
from config.common.rehearsal import rehearsal
from config.common.searching import Reach
from config.common.words import show

M = TypeVar("M", bound=Model)
PAGE_SIZE = 50


@dataclass(frozen=True, kw_only=True)
class Queue(Generic[M]):
    """What waits, and in what order. The page of one item uses it too, to lead on to the next."""

    title: Any
    route: str
    waiting: Callable[[], QuerySet[M]]
    # The address of an item's own page.
    link: Callable[[M], str]
    # What a message calls an item.
    name: Callable[[M], object] = str
    # Fields that are never null, the last of them unique. An index should give this order.
    order: tuple[str, ...] = ("pk",)
    route_args: tuple[object, ...] = ()

    def __str__(self) -> str:
        return str(self.title)

    def get_absolute_url(self) -> str:
        return reverse(self.route, args=self.route_args)

    def rows(self) -> QuerySet[M]:
        return self.waiting().order_by(*self.order)

    def after(self, item: M) -> str:
        """Gives the address of the next item that waits. Past the last one, it is that of the queue."""
        later, same = Q(), Q()
        for key in self.order:
            name = key.removeprefix("-")
            later |= same & Q((f"{name}__{'gt' if name == key else 'lt'}", getattr(item, name)))
            same &= Q((name, getattr(item, name)))
        # Said apart, the first key lets the index begin at the item.
        name = self.order[0].removeprefix("-")
        later &= Q((f"{name}__{'gte' if name == self.order[0] else 'lte'}", getattr(item, name)))
        following = self.rows().filter(later).exclude(pk=item.pk).first()
        return self.link(following) if following else self.get_absolute_url()

    def around(self, item: M) -> dict[str, Any]:
        """What `common/_queue_place.html` needs on the page of an item that waits."""
        return {"queue": self, "next_in_queue": self.after(item)}


@dataclass(frozen=True)
class Row(Generic[M]):
    item: M
    # Nothing about it calls for a closer look, so one click ticks it with its like.
    is_plain: bool = False
    # It comes back with the tick, so that an action does exactly what the row showed.
    shown: str = ""
    # For the row's template.
    facts: Mapping[str, Any] = field(default_factory=dict)


class Decision(NamedTuple):
    shown: str
    # Of the action's form.
    data: Mapping[str, Any]
    by: User
    now: datetime


@dataclass(frozen=True, kw_only=True)
class Action(Generic[M]):
    name: str
    label: Any
    # With %(count)s.
    done: Any
    permission: str
    # It is its own transaction, and may refuse. A preview shows what it returns.
    do: Callable[[M, Decision], object]
    # With either of these, a second page lists the rows and asks for a confirmation.
    form: type[forms.Form] | None = None
    is_previewed: bool = False


class Result(NamedTuple):
    name: str
    words: str
    is_refused: bool = False


def queue_page(
    request: HttpRequest,
    queue: Queue[M],
    *,
    describe: Callable[[list[M]], Iterable[Row[M]]],
    cells: str,
    actions: Sequence[Action[M]],
    empty: str,
    filter_class: type[Filters] | None = None,
    template: str = "common/queue.html",
    tick_name: str = "row",
    ticked: str = "none",
    **more: object,
) -> HttpResponse:
    """`describe` gets a whole page of items, so that it can load their facts together, and `cells` draws one row.

    The first action is the main one. A button in a row that is named "only" does it for that row alone.
    """
    if request.method == "POST":
        action = next((each for each in actions if each.name == request.POST.get("action")), actions[0])
        require(request, action.permission)
        return _take(request, queue, action, request.POST.getlist("only") or request.POST.getlist(tick_name))
    reach = Reach.of(request)
    filters = filter_class(request.GET, queryset=queue.rows(), reach=reach) if filter_class else None
    items = filters.qs if filters else queue.rows()
    page = FarPaginator(items, PAGE_SIZE, rows=items).get_page(request.GET.get("page"))
    rows = list(describe(list(page)))
    context = {
        "title": queue.title,
        "filters": filters,
        "reach": reach,
        "page": page,
        "rows": [(row, queue.link(row.item), queue.name(row.item)) for row in rows],
        "plain": sum(row.is_plain for row in rows),
        "ticked": request.GET.get("tick", ticked),
        "actions": [each for each in actions if user_of(request).has_perm(each.permission)],
    }
    return render(request, template, context | {"cells": cells, "empty": empty, "tick_name": tick_name} | more)


def _take(request: HttpRequest, queue: Queue[M], action: Action[M], ticks: list[str]) -> HttpResponse:
    # The same filters and page, but nothing ticked: the rows there will be others.
    query = request.GET.copy()
    query.pop("tick", None)
    back = f"{request.path}?{query.urlencode()}".removesuffix("?")
    parts = (tick.partition(":") for tick in ticks)
    shown = {int(pk): seen for pk, _colon, seen in parts if pk.isascii() and pk.isdigit() and len(pk) < 19}
    if not 0 < len(shown) <= PAGE_SIZE * 2:
        messages.warning(request, _("Nothing was done. Tick some rows of one page first."))
        return redirect(back)
    is_confirmed = "confirm" in request.POST
    form = (action.form or forms.Form)(request.POST if is_confirmed or not action.form else None)
    items = list(queue.rows().filter(pk__in=shown))
    decision = Decision("", form.cleaned_data if form.is_valid() else {}, user_of(request), clock.now())
    if items and (not form.is_valid() or (action.is_previewed and not is_confirmed)):
        results: Iterable[Result] = (Result(show(queue.name(item)), "") for item in items)
        if form.is_valid():
            results = _each(queue, action, items, shown, decision, is_rehearsed=True)
        context = {"title": action.label, "action": action, "form": form, "ticks": ticks, "list_url": back}
        return render(request, "common/queue_confirm.html", context | {"results": list(results)})
    refused = [each for each in _each(queue, action, items, shown, decision) if each.is_refused]
    if count := len(items) - len(refused):
        messages.success(request, action.done % {"count": count})
    if refused:
        lines = (f"{each.name}: {each.words}" for each in refused)
        messages.error(request, "\n".join([_("Not done: %(count)s.") % {"count": len(refused)}, *lines]))
    if gone := len(shown) - len(items):
        messages.warning(request, _("No longer waiting, so left as they are: %(count)s.") % {"count": gone})
    return redirect(back)


def _each(
    queue: Queue[M],
    action: Action[M],
    items: list[M],
    shown: Mapping[int, str],
    decision: Decision,
    *,
    is_rehearsed: bool = False,
) -> Iterator[Result]:
    """Does the action for one row after another, so that a row that is refused costs only itself."""
    for item in items:
        name = show(queue.name(item))
        try:
            with rehearsal() if is_rehearsed else nullcontext():
                outcome = action.do(item, decision._replace(shown=shown[item.pk]))
                result = Result(name, show(outcome) if is_rehearsed and outcome else "")
        except (OperationalError, InterfaceError):
            raise
        except Exception as error:
            result = Result(name, show(cause_of(error, what=f"{queue.route} {action.name}", pk=item.pk)), True)
        yield result
