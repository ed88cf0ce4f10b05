"""Explains the lines of gas that is in parts, or at a contract's own price."""

from collections.abc import Iterator

from django.utils import formats
from django.utils.translation import gettext as _

from config.common.numbers import format_number
from tariffs.rules.bill import EnergyWorking, PartShare, Working
from tariffs.rules.rounding import to_whole
from tariffs.rules.tariff import Excise


def part_name(part: PartShare, excise: Excise | None) -> str:
    words = (
        _("Gas, part %(number)s (%(share)s%%), with excise")
        if excise == Excise.HEATING
        else _("Gas, part %(number)s (%(share)s%%)")
    )
    return words % {"number": part.number, "share": format_number(part.share)}


def part_steps(energy: EnergyWorking, part: PartShare) -> Iterator[str]:
    whole, own = energy.kwh_of(None), energy.kwh_of(part)
    figures = {"share": format_number(part.share), "whole": format_number(whole), "own": format_number(own)}
    yield _("This part takes %(share)s%% of %(whole)s kWh: %(own)s kWh") % figures
    if own != to_whole(whole * part.share / 100):
        yield _("It is rounded so that the parts add up to the energy used.")


def own_price_steps(working: Working) -> Iterator[str]:
    """How the price of a line of gas was reached, for each month of an index that the line spans."""
    rates = list(dict.fromkeys(source.own for source in working.sources if source.own))
    for rate in rates:
        if rate.month:
            yield _("%(index)s for %(month)s plus the margin: (%(value)s %(margin)s) zł/MWh = %(price)s gr/kWh") % {
                "index": rate.index,
                "month": formats.date_format(rate.month, "F Y"),
                "value": format_number(rate.value),
                "margin": f"{'−' if rate.margin < 0 else '+'} {format_number(abs(rate.margin))}",
                "price": format_number(rate.before_excise),
            }
    for before, excise in dict.fromkeys((rate.before_excise, rate.excise) for rate in rates if rate.excise):
        added = f"{format_number(before)} + {format_number(excise)} = {format_number(before + excise)}\u00a0gr/kWh"
        yield _("With excise: %(sum)s") % {"sum": added}
