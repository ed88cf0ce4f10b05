"""Template filters and tags that every template has."""

from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

from django import template
from django.utils import formats
from django.utils.translation import gettext as _

from config.common import words
from config.common.identifiers import format_account
from config.common.numbers import format_money, format_number
from config.common.text import street_of

register = template.Library()

register.filter("account", format_account)
register.filter("say", words.show)
register.filter("street", street_of)


@register.filter
def money(amount: Decimal | None) -> str:
    return "–" if amount is None else format_money(Decimal(amount))


@register.filter
def about(amount: Decimal) -> str:
    """An estimate, in whole złoty."""
    return _("about %(amount)s") % {"amount": f"{format_number(amount.quantize(Decimal(1), ROUND_HALF_UP))}\u00a0zł"}


@register.filter
def number(value: Decimal | int | None) -> str:
    return "–" if value is None else format_number(value)


@register.filter
def signed(value: Decimal | None) -> str:
    return f"+{number(value)}" if value and value > 0 else number(value)


@register.filter
def vat_rate(percent: Decimal | None) -> str:
    """Polish invoices mark an amount outside VAT with "np"."""
    return "np" if percent is None else f"{format_number(percent)}%"


@register.filter
def last_day(end: date | None) -> str:
    return formats.date_format(end - timedelta(days=1)) if end else "–"


@register.filter
def days(span: Any) -> str:
    """A half-open span as people read it, with its last day included."""
    if span.end - span.start == timedelta(days=1):
        return formats.date_format(span.start)
    return f"{formats.date_format(span.start)} – {last_day(span.end)}"


@register.filter
def field_named(form: Any, name: str) -> Any:
    return form[name]


@register.filter(is_safe=True)
def icons_translated(markup: str) -> str:
    """Django's admin describes its icons to screen readers in English, whatever the language."""
    for english, translated in {"True": _("yes"), "False": _("no"), "Search": _("Search")}.items():
        markup = markup.replace(f'.svg" alt="{english}"', f'.svg" alt="{translated}"')
    return markup


@register.simple_tag(takes_context=True)
def current(context: template.Context, *names: str) -> str:
    """Marks the navigation link of the page being shown."""
    match = getattr(context.get("request"), "resolver_match", None)
    return "page" if match and (match.view_name in names or match.namespace in names) else "false"
