"""Anybody's gas invoice, recomputed from the readings and prices printed on it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.invoices.presenting import LineView
from billing.models.frozen_invoice import Item
from config.common import forms as typed
from config.common.refusal import N_, Refusal
from config.common.security.rates import spend
from tariffs.queries import price_book
from tariffs.quotes.bills import HIGHEST_KWH_PER_M3, MAX_YEARS, check_length
from tariffs.rules.bill import Bill
from tariffs.rules.facts import BillFacts, MeterState, Supply, Terms, VatRounding
from tariffs.rules.periods import DAY, Span, month_of
from tariffs.rules.pricing import price_bill
from tariffs.rules.printed import PRINTED_GROUP, printed_provider
from tariffs.rules.tariff import Price, Provider

# One for each month of the longest period that is priced.
MOST_CHANGES = 12 * MAX_YEARS
# With more, the form no longer fits in an address, and is posted.
MOST_CHANGES_IN_A_LINK = 12

_RATES = {
    "gas": _("Gas, gr/kWh"),
    "subscription": _("Subscription or trade fee, zł/month"),
    "variable": _("Variable distribution, gr/kWh"),
    "fixed": _("Fixed distribution, zł/month"),
}
_SELLER = {Price.GAS_EXEMPT: "gas", Price.SUBSCRIPTION: "subscription"}
_OPERATOR = {Price.VARIABLE: "variable", Price.FIXED: "fixed"}
_INCLUDED, _EXCLUDED = "included", "excluded"
_IN_ZLOTY_BELOW = Decimal("0.5")


@dataclass(frozen=True)
class PriceChange:
    day: date
    reading: int | None
    rates: Mapping[str, Decimal]


def _amount(label: Any) -> forms.Field:
    return typed.DecimalField(label=label, required=False, min_value=0, max_digits=14, decimal_places=5)


def _suffix(number: int) -> str:
    return f"_{number}" if number > 1 else ""


def _changes_in(typed_in: Mapping[str, Any]) -> int:
    return max(number for number in range(1, MOST_CHANGES + 1) if number == 1 or f"changed_on_{number}" in typed_in)


class CheckerForm(forms.Form):
    start = typed.DateField(label=_("First day of the period"))
    end = typed.DateField(label=_("Last day of the period"), help_text=_("Both as the invoice prints them."))
    opening = typed.WholeNumberField(label=_("Previous reading, m³"))
    closing = typed.WholeNumberField(label=_("Current reading, m³"))
    factor = typed.DecimalField(
        label=_("Conversion factor, kWh/m³"), min_value=1, max_value=HIGHEST_KWH_PER_M3, decimal_places=3
    )
    last_day = forms.ChoiceField(
        label=_("The last day belongs to"),
        choices=[(_INCLUDED, _("this invoice")), (_EXCLUDED, _("the next invoice"))],
        help_text=_("If you do not know, give the total below, and both are tried."),
    )
    total = _amount(_("The invoice's gross total, zł"))
    is_first = forms.BooleanField(label=_("It is the contract's first invoice"), required=False)
    is_last = forms.BooleanField(label=_("It is the contract's last invoice"), required=False)
    per_line = forms.BooleanField(label=_("It shows VAT on each line"), required=False)

    def __init__(self, data: Mapping[str, Any] | None = None, *args: Any, changes: int = 0, **kwargs: Any) -> None:
        # Links made before the form asked about the last day meant the day of the reading.
        super().__init__(data and {"last_day": _EXCLUDED} | dict(data.items()), *args, **kwargs)
        self.numbers = range(1, min(changes or _changes_in(self.data), MOST_CHANGES) + 1)
        self.changes: list[PriceChange] = []
        self.fields |= {name: _amount(label) for name, label in _RATES.items()}
        for number in self.numbers:
            self.fields |= self._change_fields(_suffix(number))

    @staticmethod
    def _change_fields(suffix: str) -> dict[str, forms.Field]:
        return {
            f"changed_on{suffix}": typed.DateField(label=_("First day of the new prices"), required=False),
            f"at_change{suffix}": typed.WholeNumberField(
                label=_("Reading on that day, if there was one, m³"), required=False
            ),
            **{f"new_{name}{suffix}": _amount(label) for name, label in _RATES.items()},
        }

    @property
    def sections(self) -> Iterator[tuple[Any, list[str]]]:
        yield _("Period and readings"), ["start", "end", "opening", "closing", "factor", "last_day"]
        yield _("Net prices on the first day"), list(_RATES)
        for number in self.numbers:
            legend = gettext("Change of prices %(number)s: only the new ones") % {"number": number}
            yield legend, list(self._change_fields(_suffix(number)))
        yield _("To compare"), ["total", "is_first", "is_last", "per_line"]

    @classmethod
    def with_another_change(cls, typed_in: Mapping[str, Any]) -> "CheckerForm":
        """Gives the form as it was typed, unchecked, with room for one more change of prices."""
        form = cls(initial=dict(typed_in.items()), changes=_changes_in(typed_in) + 1)
        form.fields[f"changed_on{_suffix(form.numbers[-1])}"].widget.attrs["autofocus"] = True
        return form

    def clean(self) -> dict[str, Any]:
        for name in self.fields:
            if name.removeprefix("new_").startswith(("gas", "variable")):
                rate = self.cleaned_data.get(name)
                if rate and rate < _IN_ZLOTY_BELOW:
                    self.add_error(name, _("This looks like złoty per kWh. Multiply it by 100 to get grosze."))
        for number in self.numbers if not self.errors else ():
            self._read_change(_suffix(number))
        self.changes.sort(key=lambda change: change.day)
        return self.cleaned_data

    def _read_change(self, suffix: str) -> None:
        data, field = self.cleaned_data, f"changed_on{suffix}"
        day, reading = data[field], data[f"at_change{suffix}"]
        rates = {name: rate for name in _RATES if (rate := data[f"new_{name}{suffix}"]) is not None}
        if not rates and reading is None:
            return
        if day is None:
            self.add_error(field, _("New prices need their first day."))
        elif any(change.day == day for change in self.changes):
            self.add_error(field, _("This day is given twice. Enter its new prices together."))
        # The last month's fees are charged to its end, so a change within it counts.
        elif data["start"] <= data["end"] and not data["start"] <= day < month_of(data["end"]).end:
            self.add_error(field, _("This day is outside the period."))
        else:
            self.changes.append(PriceChange(day, reading, rates))


def _provider(form: CheckerForm, names: dict[Price, str]) -> Provider | None:
    first = {name: rate for name in _RATES if (rate := form.cleaned_data[name]) is not None}
    rates: dict[date, dict[Price, Decimal]] = {}
    current: dict[Price, Decimal] = {}
    for change in (PriceChange(date.min, None, first), *form.changes):
        current = current | {column: change.rates[name] for column, name in names.items() if name in change.rates}
        rates[change.day] = current
    return printed_provider("", rates) if current else None


def _facts(form: CheckerForm, *, includes_last_day: bool) -> BillFacts:
    data = form.cleaned_data
    period = Span(data["start"], data["end"] + DAY if includes_last_day else data["end"])
    check_length(period)
    seller, operator = _provider(form, _SELLER), _provider(form, _OPERATOR)
    if not (seller or operator):
        raise Refusal(N_("Enter at least one price."))
    states = [MeterState(period.start, data["opening"]), MeterState(period.end, data["closing"])]
    states += [MeterState(change.day, change.reading) for change in form.changes if change.reading is not None]
    terms = [Terms(date.min, PRINTED_GROUP, PRINTED_GROUP)]
    return BillFacts(
        period=period,
        issued=period.end,
        supply=Supply(
            seller,
            operator,
            terms,
            period.start if data["is_first"] else None,
            period.end if data["is_last"] else None,
        ),
        states=states,
        vat_rates=price_book().vat_rates,
        conversion_factor=data["factor"],
        vat_rounding=VatRounding.LINE if data["per_line"] else VatRounding.TOTAL,
    )


def _recompute(form: CheckerForm) -> tuple[Bill, bool]:
    """Prices the invoice, and tells whether it agrees only with its last day counted the other way."""
    includes_last_day, total = form.cleaned_data["last_day"] == _INCLUDED, form.cleaned_data["total"]
    bill = price_bill(_facts(form, includes_last_day=includes_last_day))
    if total in (None, bill.gross):
        return bill, False
    try:
        other = price_bill(_facts(form, includes_last_day=not includes_last_day))
    except Refusal:
        return bill, False
    return (other, True) if other.gross == total else (bill, False)


def check_bill(request: HttpRequest) -> HttpResponse:
    typed_in = request.POST or request.GET
    form = CheckerForm.with_another_change(typed_in) if "more" in typed_in else CheckerForm(typed_in or None)
    if form.is_bound:
        spend(request, "calculate")
    context: dict[str, Any] = {
        "form": form,
        "is_posted": len(form.numbers) > MOST_CHANGES_IN_A_LINK,
        "has_room": len(form.numbers) < MOST_CHANGES,
    }
    if form.is_valid():
        with typed.shown_on(form):
            (bill, is_counted_otherwise), total = _recompute(form), form.cleaned_data["total"]
            lines = [LineView(Item.of(line, bill.vat_percent), bill.conversion.factor) for line in bill.lines]
            context |= {
                "bill": bill,
                "lines": lines,
                "difference": None if total is None else total - bill.gross,
                "is_counted_otherwise": is_counted_otherwise,
            }
    return render(request, "public/checker.html", context)
