"""Queries whose SQL is written once. Django takes longer to write a small query than the database takes to run it."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache, cached_property
from typing import Any, Generic, NamedTuple, TypeVar

from django.db import connection, models
from django.db.models.base import ModelState
from django.db.models.expressions import RawSQL

M = TypeVar("M", bound=models.Model)
_PLACE_OF_KEYS = "/* keys */"
# The right side of an `__in` look-up, which is filled in each time that the query is run.
KEYS = RawSQL(_PLACE_OF_KEYS, [])


class Prepared(Generic[M]):
    """A query that is the same each time but for its `KEYS`. It may hold no date or other value that changes.

    `along` is a foreign key, never null, whose rows `load` brings in the same query.
    """

    def __init__(self, rows: models.QuerySet[M, Any], *, along: str = "", deferred: Collection[str] = ()) -> None:
        self._rows, self._along = rows, along
        self._names = [name for name in _names(rows.model) if name not in deferred]

    def values(self, keys: Collection[int] = ()) -> list[Any]:
        """Gives the rows of a `values_list`."""
        return list(zip(*self._of_values.columns(keys), strict=True))

    def load(self, keys: Collection[int] = (), **related: Mapping[int, models.Model]) -> list[M]:
        """Gives instances without calling their `__init__`, which costs more than reading them. See also `link`."""
        model, columns = self._rows.model, self._of_instances.columns(keys)
        count = len(self._names)
        instances = _instances(model, self._names, columns[:count])
        if self._along:
            others = _instances(self._other, _names(self._other), columns[count:])
            related[self._along] = {each.pk: each for each in others}
        link(instances, **related)
        return instances

    def in_bulk(self, keys: Collection[int] = (), **related: Mapping[int, models.Model]) -> dict[int, M]:
        return {each.pk: each for each in self.load(keys, **related)}

    @property
    def _other(self) -> Any:
        return self._rows.model._meta.get_field(self._along).related_model

    @cached_property
    def _of_values(self) -> "_Statement":
        return _Statement.of(self._rows)

    @cached_property
    def _of_instances(self) -> "_Statement":
        others = [f"{self._along}__{name}" for name in _names(self._other)] if self._along else []
        return _Statement.of(self._rows.values_list(*self._names, *others))


class _Statement(NamedTuple):
    sql: str
    parameters: Sequence[Any]
    converters: Mapping[int, Any]

    @classmethod
    def of(cls, rows: models.QuerySet[Any, Any]) -> "_Statement":
        compiler = rows.query.chain().get_compiler(connection=connection)
        sql, parameters = compiler.as_sql()
        return cls(sql, parameters, compiler.get_converters([each for each, _sql, _alias in compiler.select]))

    def columns(self, keys: Collection[int]) -> list[Iterable[Any]]:
        """Runs it. A date or a decimal is converted once, however often its column repeats it."""
        head, has_keys, tail = self.sql.partition(_PLACE_OF_KEYS)
        if has_keys and not keys:
            return []
        at = head.count("%s")
        with connection.cursor() as cursor:
            cursor.execute(
                head + ", ".join(["%s"] * len(keys)) + tail, [*self.parameters[:at], *keys, *self.parameters[at:]]
            )
            columns: list[Any] = list(zip(*cursor.fetchall(), strict=True))
            used = cursor.db
        for at, (steps, column) in self.converters.items() if columns else ():

            def convert(value: Any, steps: Any = steps, column: Any = column) -> Any:
                for step in steps:
                    value = step(value, column, used)
                return value

            # What a field makes by itself, as of JSON, may be changed by its row, and so is not shared.
            is_own = len(columns[at]) == 1 or hasattr(column.output_field, "from_db_value")
            columns[at] = map(convert if is_own else cache(convert), columns[at])
        return columns


def link(instances: Collection[models.Model], **related: Mapping[int, models.Model]) -> None:
    """Lets each foreign key that is named lead, with no query, to its row among those given for it."""
    for name, known in related.items():
        attname = f"{name}_id"
        for instance in instances:
            key = instance.__dict__[attname]
            instance._state.fields_cache[name] = None if key is None else known[key]


@cache
def _names(model: type[models.Model]) -> list[str]:
    return [field.attname for field in model._meta.concrete_fields]


def _instances(model: type[M], names: Sequence[str], columns: Sequence[Iterable[Any]]) -> list[M]:
    instances, alias = [], connection.alias
    for values in zip(*columns, strict=True):
        instance, state = model.__new__(model), ModelState()
        state.adding, state.db, state.fields_cache = False, alias, {}
        instance.__dict__ = fields = dict(zip(names, values, strict=True))
        fields["_state"] = state
        instances.append(instance)
    return instances
