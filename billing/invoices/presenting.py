"""Puts a frozen invoice into words and pictures, for its page and its PDF alike."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from django.utils import formats
from django.utils.safestring import SafeString
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_stubs_ext import StrOrPromise

from billing.invoices.offer_steps import own_price_steps, part_name, part_steps
from billing.models import Invoice, Letter
from billing.models.frozen_invoice import CurrentRates, Heading, Item, Nature, Shown, Usage
from config.common.charts import bar_chart, bare_bars, qr_code
from config.common.numbers import format_money, format_number
from config.common.words import show
from customers.models import Reading
from customers.price_words import excise_in_words
from tariffs.rules.bill import Component, Conversion, EnergyWorking, Method, Source, Working
from tariffs.rules.periods import Span, month_of
from tariffs.rules.rounding import padded

NAMES = {
    Component.GAS: gettext_lazy("Gas"),
    Component.SUBSCRIPTION: gettext_lazy("Subscription"),
    Component.TRADE_FEE: gettext_lazy("Trade fee"),
    Component.VARIABLE: gettext_lazy("Variable distribution charge"),
    Component.FIXED: gettext_lazy("Fixed distribution charge"),
    Component.CAPACITY: gettext_lazy("Distribution charge for capacity"),
}
PURPOSES = {
    Component.GAS: gettext_lazy("The energy in the gas that you used."),
    Component.SUBSCRIPTION: gettext_lazy("Billing and customer service, in full for each month begun, in advance."),
    Component.TRADE_FEE: gettext_lazy("Billing and customer service, in full for each month begun, in advance."),
    Component.VARIABLE: gettext_lazy("Carrying the gas through the network, for each kWh."),
    Component.FIXED: gettext_lazy("Keeping the network ready, whatever you use. It is charged in advance."),
    Component.CAPACITY: gettext_lazy("Keeping your contracted capacity ready in every hour of the period."),
}
_MONTH = gettext_lazy("mo.")
UNITS = dict.fromkeys(Component, "kWh") | {
    Component.SUBSCRIPTION: _MONTH,
    Component.TRADE_FEE: _MONTH,
    Component.FIXED: _MONTH,
    Component.CAPACITY: "kWh/h·h",
}
TITLES = {
    Invoice.Kind.SETTLEMENT: gettext_lazy("Settlement invoice"),
    Invoice.Kind.FORECAST: gettext_lazy("Forecast invoice"),
    Invoice.Kind.CORRECTION: gettext_lazy("Correcting invoice"),
    Invoice.Kind.TOP_UP: gettext_lazy("Top-up invoice"),
    Invoice.Kind.CHARGE: gettext_lazy("Invoice for fees and rebates"),
}
_NOTE, _CORRECTED_NOTE = gettext_lazy("Accounting note"), gettext_lazy("Correction of an accounting note")
NATURES = {
    Nature.ACTUAL: gettext_lazy("actual"),
    Nature.ESTIMATED: gettext_lazy("estimated"),
    Nature.FORECAST: gettext_lazy("forecast use"),
    Nature.PREPAID: gettext_lazy("bought in advance"),
}
# A PDF prints this page's address. Asking the table of routes for it would import every page.
RIGHTS_PATH = "rights/"
_QR_NAME, _QR_TITLE = 20, 32


def title_of(document: Invoice | Letter) -> StrOrPromise:
    """Names the kind of document, in the language of whoever comes to show it."""
    if isinstance(document, Invoice):
        if document.details.is_note:
            return _CORRECTED_NOTE if document.details.corrected else _NOTE
        return TITLES[Invoice.Kind.CORRECTION if document.details.lowers else Invoice.Kind(document.kind)]
    return capfirst(Letter.Kind(document.kind).label)


def rate_with_unit(charge: Component, rate: Decimal) -> str:
    per = f"({UNITS[charge]})" if charge == Component.CAPACITY else UNITS[charge]
    return f"{format_number(rate)}\u00a0{'zł' if charge.is_monthly else 'gr'}/{per}"


def current_rates(current: CurrentRates) -> Iterator[tuple[StrOrPromise, str]]:
    """Names each rate with its unit, in the order of the lines, which PostgreSQL does not keep among JSON keys."""
    for charge in (each for each in Component if each in current.rates):
        if charge == Component.GAS and current.other_parts:
            for number, rate in enumerate((current.rates[charge], *current.other_parts), 1):
                yield _("Gas, part %(number)s") % {"number": number}, rate_with_unit(charge, rate)
        else:
            yield NAMES[charge], rate_with_unit(charge, current.rates[charge])


@dataclass(frozen=True)
class LineView:
    """An invoice's line in words: its name, its purpose, its formula and its clauses."""

    item: Item
    factor: Decimal | None = None

    @property
    def name(self) -> str:
        if self.item.details.name:
            return show(self.item.details.name)
        name = str(NAMES[Component(self.item.charge)])
        if (working := self.item.details.working) and working.part:
            return part_name(working.part, working.excise)
        return _("%(name)s, returned") % {"name": name} if self.item.quantity < 0 else name

    @property
    def quantity(self) -> str:
        """With no idle zeros: a whole month is 1, and half of one 0,5."""
        return f"{format_number(padded(self.item.quantity, 0))}\u00a0{self.unit}"

    @property
    def unit(self) -> str:
        return _("pc.") if self.item.is_one_off else str(UNITS[Component(self.item.charge)])

    @property
    def rate(self) -> str:
        return (
            format_money(self.item.rate)
            if self.item.is_one_off
            else rate_with_unit(Component(self.item.charge), self.item.rate)
        )

    @property
    def purpose(self) -> str:
        if self.item.is_one_off:
            return ""
        if self.item.quantity < 0 and self.item.is_monthly:
            return _("The month was charged in advance, so the days after the contract's end come back to you.")
        return str(PURPOSES[Component(self.item.charge)])

    @property
    def steps(self) -> list[str]:
        """The formula with this customer's numbers."""
        item, working = self.item, self.item.details.working
        if working is None:
            return [show(step) for step in item.details.steps]
        product = f"{self.quantity} × {self.rate} = {format_money(item.net)}"
        return [*self._quantity_steps(working), *([] if item.is_monthly else own_price_steps(working)), product]

    @property
    def clauses(self) -> list[str]:
        details = self.item.details
        if details.working is None:
            return (
                [_("%(tariff)s, pt %(clause)s") % {"tariff": details.tariff, "clause": details.clause}]
                if details.clause
                else []
            )
        change = details.working.energy.change_clause if details.working.energy else ""
        return list(dict.fromkeys(_citation(source, change) for source in details.working.sources))

    def _quantity_steps(self, working: Working) -> Iterator[str]:
        if working.energy and self.factor:
            yield from _energy_steps(working.energy, self.factor)
        if working.energy and working.part:
            yield from part_steps(working.energy, working.part)
        if working.months:
            parts = (
                formats.date_format(share.month, "F Y")
                + ("" if share.days == share.of_days else f" ({share.days}/{share.of_days})")
                for share in working.months
            )
            yield _("Months: %(months)s") % {"months": " + ".join(parts)}
        if working.capacity:
            uses = " + ".join(f"{format_number(use.capacity)} kWh/h × {use.hours} h" for use in working.capacity)
            yield f"{uses} = {format_number(self.item.quantity)}"
        if working.short_term_factor:
            yield _("On a short-term contract the rate is the tariff's × %(factor)s.") % {
                "factor": show(working.short_term_factor)
            }


def _energy_steps(energy: EnergyWorking, factor: Decimal) -> Iterator[str]:
    """Yields the sums that lead from cubic metres to a line's kWh."""

    def converted(m3: int, kwh: int) -> str:
        return f"{format_number(m3)}\u00a0m³ × {format_number(factor)}\u00a0kWh/m³ = {format_number(kwh)}\u00a0kWh"

    if energy.by_days:
        yield _("The rate changed between readings, so the cubic metres are shared by days.")
    if not energy.kwh_before:
        yield converted(energy.m3_after, energy.kwh_after)
        return
    yield _("Up to this line's last day: %(sum)s") % {"sum": converted(energy.m3_after, energy.kwh_after)}
    yield _("Before its first day: %(sum)s") % {"sum": converted(energy.m3_before, energy.kwh_before)}
    after, before = energy.kwh_after, energy.kwh_before
    yield f"{format_number(after)} − {format_number(before)} = {format_number(after - before)}\u00a0kWh"


def _citation(source: Source, change_clause: str) -> str:
    """Names the tariff, the group and the clauses behind a price."""
    if source.own:
        return _("The price agreed in the contract")
    parts = [source.tariff, _("group %(code)s") % {"code": source.group}, source.limit]
    for label, clause in (
        (_("price: pt %(clause)s"), source.price_clause),
        (_("formula: pt %(clause)s"), source.rule_clause),
        (_("change of price: pt %(clause)s"), change_clause),
    ):
        parts.append(clause and label % {"clause": clause})
    return " · ".join(filter(None, parts))


def conversion_in_words(conversion: Conversion) -> str:
    """Says where the conversion factor came from."""
    values = "; ".join(f"{each.month:%m.%Y}: {format_number(each.kwh_per_m3)}" for each in conversion.values)
    published = _("the calorific value that the operator published")
    words = {
        Method.MEAN: _("the mean of the newest calorific values that the operator published")
        if len(conversion.values) > 1
        else published,
        Method.OWN_MONTH: published,
        Method.NEWEST: published,
        Method.CALORIMETER: _("the volume-weighted mean from the point's own calorimeter"),
        Method.FALLBACK: _("the tariff's fallback value, as the operator's had not been published"),
        Method.GIVEN: _("as given"),
    }[conversion.method]
    clause = _("pt %(clause)s") % {"clause": conversion.clause} if conversion.clause else ""
    return ", ".join(filter(None, [f"{words} ({values})" if values else words, clause]))


def reading_kind(shown: Shown, *, opens: bool = False) -> str:
    """Names a reading's kind. The one that was final for the tenant before is the opening one for the next."""
    return str((Reading.Kind.OPENING if opens and shown.kind == Reading.Kind.FINAL else Reading.Kind(shown.kind)).label)


class MonthRow(NamedTuple):
    """A month's use or cost, and the same a year earlier."""

    month: date
    now: Decimal | int | None
    before: Decimal | int | None
    # The days that both figures are of, where those are not the whole month.
    part: Span | None = None


def month_rows(usage: Usage, period: Span) -> list[MonthRow]:
    """Gives the months of an invoice's chart. Invoices of release 0.1.0 mark no part of a month, not even the last."""
    rows = [MonthRow(each.month, each.kwh, each.kwh_a_year_earlier, each.part) for each in usage.months]
    if rows and not rows[-1].part and period.end.day != 1:
        rows[-1] = rows[-1]._replace(part=Span(rows[-1].month, period.end))
    return rows


def use_chart(months: Sequence[Sequence[Any]], *, unit: str) -> SafeString:
    """Draws use by month. Each row has the fields of a `MonthRow`."""
    rows = [MonthRow(*each) for each in months]
    labels = [formats.date_format(row.month, "b") + ("*" if row.part else "") for row in rows]
    return bar_chart(title=_use_title(unit), labels=labels, series=_use_series(rows), pale=_parts(rows))


def use_bars(usage: Usage, period: Span | None = None) -> SafeString:
    """Draws the same chart without its labels, for the PDF."""
    rows = month_rows(usage, period or month_of(usage.months[-1].month))
    return bare_bars(title=_use_title("kWh"), series=_use_series(rows), pale=_parts(rows))


def _use_title(unit: str) -> str:
    return _("Use by month in %(unit)s, against a year earlier") % {"unit": unit}


def _use_series(rows: Sequence[MonthRow]) -> list[list[int]]:
    return [[max(0, int(each or 0)) for each in pair] for pair in zip(*(row[1:3] for row in rows), strict=True)]


def _parts(rows: Sequence[MonthRow]) -> set[int]:
    return {index for index, row in enumerate(rows) if row.part}


def payment_code(heading: Heading, *, amount: Decimal, title: str) -> str:
    """The Polish Bank Association's 2D code."""
    if len(title) > _QR_TITLE:
        # A KSeF number has 35 characters, and fits exactly without its dashes.
        title = title.replace("-", "")
    name, title = (
        text.replace("|", " ")[:length].strip()
        for text, length in ((heading.seller.name, _QR_NAME), (title, _QR_TITLE))
    )
    return f"{heading.seller.nip}|PL|{heading.account}|{int(amount * 100):06}|{name}|{title}|||"


def payment_qr(heading: Heading, *, amount: Decimal, title: str) -> SafeString | None:
    if amount <= 0:
        return None
    return qr_code(payment_code(heading, amount=amount, title=title), title=_("Payment QR code"))


def invoice_context(invoice: Invoice, *, transfer_title: str = "") -> dict[str, Any]:
    """Gives what the templates of an invoice's page and of its PDF need."""
    details = invoice.details
    usage, corrected = details.usage, details.corrected
    factor_before = corrected.usage.conversion.factor if corrected and corrected.usage else None
    context: dict[str, Any] = {
        "invoice": invoice,
        "title": title_of(invoice),
        "details": details,
        "is_cancellation": bool(corrected and corrected.is_cancellation),
        "heading": details.heading,
        "usage": usage,
        "lines": [LineView(item, usage.conversion.factor if usage else None) for item in invoice.items],
        "lines_before": [LineView(item, factor_before) for item in invoice.items_before],
        "transfer_title": transfer_title or invoice.number,
        "qr": payment_qr(details.heading, amount=invoice.amount_due, title=transfer_title or invoice.number),
        "excise": excise_in_words(details.place.excise, details.place.excise_share) if details.place else "",
        "price_rises": [
            (
                each.day,
                NAMES[each.component],
                *(rate_with_unit(each.component, rate) for rate in (each.before, each.after)),
            )
            for each in (details.notices.rises if details.notices else ())
        ],
        "rights_path": RIGHTS_PATH,
        "current_rates": list(current_rates(details.current)) if details.current else [],
    }
    if usage:
        months = month_rows(usage, invoice.period)
        context |= {
            "months": months,
            "nature": NATURES[usage.nature],
            "conversion": conversion_in_words(usage.conversion),
            "meters": [
                (meter, reading_kind(meter.opening, opens=True), reading_kind(meter.closing)) for meter in usage.meters
            ],
            # Drawn only by the template that shows them.
            "chart": usage.months and partial(use_chart, months, unit="kWh"),
            "bars": usage.months and partial(use_bars, usage, invoice.period),
        }
    return context
