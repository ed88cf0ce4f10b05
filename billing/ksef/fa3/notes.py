"""What a gas invoice must show and FA(3) has no field for. An attachment would need a prior notification."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from billing.invoices.presenting import NATURES, conversion_in_words, current_rates, reading_kind
from billing.models.frozen_invoice import Details, Nature, Place, Quantity, Shown, Usage
from config.common.numbers import format_number
from config.common.words import show
from customers.price_words import excise_in_words

Note = tuple[str, str]


def notes_of(details: Details) -> Iterator[Note]:
    """A note with no text is to be left out."""
    if details.heading.is_specimen:
        yield _("Specimen"), _("SPECIMEN: fictional data, not an accounting document, do not pay")
    if details.place:
        yield from _place(details.place)
    if details.usage:
        yield from _use(details.usage)
        yield _("Average use and energy efficiency"), details.heading.analyses_url
    if details.corrected and details.corrected.usage:
        yield _("Use before the correction"), _converted(details.corrected.usage)
    yield _("In place of"), ", ".join(details.replaces)
    if details.current:
        rates = (f"{name} {rate}" for name, rate in current_rates(details.current))
        # Sorted by name, as in the files that KSeF already holds.
        yield _("Net prices and rates on %(day)s") % {"day": show(details.current.on)}, "; ".join(sorted(rates))
    yield _("Customer service"), details.heading.contact


def _place(place: Place) -> Iterator[Note]:
    yield _("Point"), place.point
    yield _("Place of supply"), place.address
    yield _("Meter"), ", ".join(place.meters)
    yield _("Kind of gas"), place.gas
    yield _("Contracted capacity"), f"{format_number(place.capacity)} kWh/h"
    yield _("Seller's group"), " → ".join(place.seller_groups)
    yield _("Operator's group"), " → ".join(place.operator_groups)
    yield _("Operator"), place.operator
    if place.seller_groups:
        yield _("Excise"), excise_in_words(place.excise, place.excise_share)
    yield _("Prices"), " ".join(map(show, place.prices))
    if place.share != 100:
        yield _("This contract's share of the point's gas"), f"{format_number(place.share)}%"


def _use(usage: Usage) -> Iterator[Note]:
    for meter in usage.meters:
        device = f"{_('volume converter') if meter.is_converter else _('meter')} {meter.serial}"
        yield f"{_('Opening reading')}, {device}", _reading(meter.opening, opens=True)
        for shown in meter.between:
            yield f"{_('Reading on the day of the change')}, {device}", _reading(shown)
        yield f"{_('Closing reading')}, {device}", _reading(meter.closing)
    yield f"{_('Use')} ({NATURES[usage.nature]})", _converted(usage)
    factor = f"{format_number(usage.conversion.factor)} kWh/m³"
    yield _("Conversion factor"), f"{factor}: {conversion_in_words(usage.conversion)}"
    yield _("Basis"), " ".join(map(show, usage.reasoning))
    if usage.prepaid_left:
        yield _("Prepaid gas left"), _quantity(usage.prepaid_left)
    if usage.nature != Nature.FORECAST:
        earlier = usage.a_year_earlier
        yield _("The same period a year earlier"), _quantity(earlier) if earlier else _("no data")


def _reading(shown: Shown, *, opens: bool = False) -> str:
    return f"{format_number(shown.value)} m³ ({show(shown.day)}, {reading_kind(shown, opens=opens)})"


def _converted(usage: Usage) -> str:
    m3, factor, kwh = format_number(usage.m3), format_number(usage.conversion.factor), format_number(usage.kwh)
    return f"{m3} m³ × {factor} kWh/m³ = {kwh} kWh"


def _quantity(quantity: Quantity) -> str:
    return f"{format_number(quantity.kwh)} kWh ({format_number(quantity.m3)} m³)"
