from functools import cached_property
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import QuerySet

COUNTED_AHEAD = 1000
_LAST_PAGE = 10**6


class FarPaginator(Paginator):
    """Counts only so far past the page asked for: counting all of a large table takes longer than the page."""

    def __init__(self, object_list: Any, per_page: int, *, rows: QuerySet) -> None:
        super().__init__(object_list, per_page)
        self._rows, self._horizon = rows, COUNTED_AHEAD

    def get_page(self, number: Any) -> Page:
        text = str(number or "")
        if text.isascii() and text.isdigit() and len(text) < 10:
            self._horizon += min(int(text), _LAST_PAGE) * self.per_page
        return super().get_page(number)

    @cached_property
    def _found(self) -> int:
        return self._rows.order_by().values("pk")[: self._horizon + 1].count()

    @cached_property
    def count(self) -> int:
        return min(self._found, self._horizon)

    @property
    def has_more(self) -> bool:
        return self._found > self._horizon
