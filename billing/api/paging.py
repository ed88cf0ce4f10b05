"""Pages a list by cursor, so that rows which come meanwhile neither shift nor repeat the rest."""

from collections.abc import Callable, Iterable, Sequence
from typing import Annotated, Any, Generic, TypeVar

from django.db.models import Model, QuerySet
from django.http import HttpRequest
from ninja import Field, Schema

T = TypeVar("T")
M = TypeVar("M", bound=Model)

# Well within what either database can compare.
Id = Annotated[int, Field(ge=0, le=10**15)]


class Page(Schema, Generic[T]):
    items: list[T]
    next: str | None = Field(description="The address of the next page, or null on the last.")


class Paging(Schema):
    cursor: Id = Field(0, description="Take it from `next`.")
    limit: int = Field(50, ge=1, le=200)

    def of_rows(
        self, request: HttpRequest, rows: QuerySet[M], show: Callable[[list[M]], Iterable], *, newest_first: bool
    ) -> dict[str, Any]:
        """`show` gets all of a page's rows at once, so that it can load the rest in a fixed number of queries."""
        if self.cursor:
            rows = rows.filter(pk__lt=self.cursor) if newest_first else rows.filter(pk__gt=self.cursor)
        found = list(rows.order_by("-pk" if newest_first else "pk")[: self.limit + 1])
        return self._page(request, [each.pk for each in found], show(found[: self.limit]))

    def of_items(self, request: HttpRequest, items: dict[int, Any]) -> dict[str, Any]:
        """For what is worked out, not stored. The highest key comes first."""
        keys = sorted((key for key in items if not self.cursor or key < self.cursor), reverse=True)
        return self._page(request, keys, (items[key] for key in keys[: self.limit]))

    def _page(self, request: HttpRequest, keys: Sequence[int], items: Iterable) -> dict[str, Any]:
        if len(keys) <= self.limit:
            return {"items": list(items), "next": None}
        query = request.GET.copy()
        query["cursor"] = str(keys[self.limit - 1])
        return {"items": list(items), "next": request.build_absolute_uri(f"?{query.urlencode()}")}
