"""Helps SQLite, which has no statistics, to the right index.

It matches no index to an expression with a parameter, so indexes and queries share the literals here.
"""

from django.db.models import CharField, DateField, Func, Model, Q
from django.db.models.functions import Upper

ENDING_LENGTH = 4
NEVER = Func(template="'9999-12-31'", output_field=DateField())


def literal(word: str) -> Func:
    """For a word of the code's own, never for one that was typed."""
    return Func(template=f"'{word}'", output_field=CharField())


def ending(field: str) -> Func:
    """A number's last characters, in capitals."""
    template = f"SUBSTR(%(expressions)s, LENGTH(%(expressions)s) - {ENDING_LENGTH - 1})"
    return Upper(Func(field, template=template, output_field=CharField()))


def unindexed(**lookups: object) -> Q:
    """A condition that most rows meet. SQLite would take its index, `IS NULL` too, for a look-up of a few."""
    return ~Q(~Q(**lookups))


def is_indexed(model: type[Model], order: str) -> bool:
    """Tells whether an index gives all of a table in this order."""
    name, meta = order.removeprefix("-"), model._meta
    leading = {index.fields[0] for index in meta.indexes if index.fields and not index.condition}
    own = {field.attname for field in meta.concrete_fields if field.unique or getattr(field, "db_index", False)}
    return name in {"pk", *leading, *own}
