"""The conversion factor Wk, from cubic metres to kilowatt-hours (PGNiG pt 4.2)."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from config.common.refusal import N_, Message
from tariffs.rules.bill import Conversion, Method, MonthValue
from tariffs.rules.errors import MissingCalorific
from tariffs.rules.facts import BillFacts, Calorific
from tariffs.rules.periods import month_of
from tariffs.rules.rounding import rounded
from tariffs.rules.schedule import Stretch
from tariffs.rules.tariff import MJ_PER_KWH, Gas, Topic

STALE_AFTER_DAYS = 62
# Not legal limits: wide enough for any real gas of the kind, narrow enough to catch MJ/m³ or the wrong kind.
PLAUSIBLE_KWH_PER_M3 = {
    Gas.E: (Decimal(9), Decimal("13.5")),
    Gas.LW: (Decimal("7.5"), Decimal("10.8")),
    Gas.LS: (Decimal("6.5"), Decimal("9.5")),
}
# For turning a capacity into cubic metres where no bill is at stake.
TYPICAL_KWH_PER_M3 = {gas: (low + high) / 2 for gas, (low, high) in PLAUSIBLE_KWH_PER_M3.items()}


def conversion(facts: BillFacts, *, last: Stretch, large: bool, months: int) -> tuple[Conversion, Message | None]:
    """The factor, and why the values were missing if the tariff's fallback had to stand in (pt 4.2.6)."""
    tariff = last.leading.tariff
    clause = tariff.clauses.get(Topic.CONVERSION, "")
    if facts.conversion_factor is not None:
        return Conversion(rounded(facts.conversion_factor, 3), Method.GIVEN), None
    if volume := sum(each.m3 for each in facts.calorimeter):
        energy = sum((each.m3 * each.kwh_per_m3 for each in facts.calorimeter), Decimal())
        return Conversion(rounded(energy / volume, 3), Method.CALORIMETER, clause=clause), None
    published = sorted((value for value in facts.calorific if value.published <= facts.issued), key=_month)
    try:
        if last.prepaid:
            method, values = Method.NEWEST, _newest_before(published, payment_day=facts.issued)
        elif large:
            method, values = Method.OWN_MONTH, _own_month(published, month=month_of(facts.period.start).start)
        else:
            method, values = (
                Method.MEAN,
                _newest_months(published, count=max(1, months), end=facts.period.end),
            )
    except MissingCalorific as cause:
        if last.gas not in tariff.fallback_calorific:
            raise
        return Conversion(tariff.fallback_calorific[last.gas], Method.FALLBACK, clause=clause), cause
    mean = sum((value.kwh_per_m3 for value in values), Decimal()) / len(values)
    used = tuple(MonthValue(value.month, value.kwh_per_m3) for value in values)
    return Conversion(rounded(mean, 3), method, used, clause), None


def check_plausible(kwh_per_m3: Decimal, gas: Gas) -> None:
    low, high = PLAUSIBLE_KWH_PER_M3[gas]
    if low <= kwh_per_m3 <= high:
        return
    if low <= kwh_per_m3 / MJ_PER_KWH <= high:
        raise MissingCalorific(N_("%(value)s looks like MJ/m³, not kWh/m³. Divide it by 3,6."), value=kwh_per_m3)
    raise MissingCalorific(
        N_("%(value)s kWh/m³ is not a calorific value of gas %(gas)s, which lies between %(low)s and %(high)s."),
        value=kwh_per_m3,
        gas=gas,
        low=low,
        high=high,
    )


def _month(value: Calorific) -> date:
    return value.month


def _newest_months(values: Sequence[Calorific], *, count: int, end: date) -> Sequence[Calorific]:
    """Up to 110 kWh/h: as many of the newest months as the period has (pt 4.2.4.1)."""
    newest = [value for value in values if month_of(value.month).end <= end][-count:]
    if len(newest) < count:
        raise MissingCalorific(
            N_(
                "Calorific values are missing: the bill needs %(count)s from months ended by %(end)s and has %(found)s."
            ),
            count=count,
            end=end,
            found=len(newest),
        )
    if (end - month_of(newest[-1].month).end).days > STALE_AFTER_DAYS:
        raise MissingCalorific(
            N_("Calorific values are missing: the newest, for %(month)s, is over %(days)s days old."),
            month=f"{newest[-1].month:%Y-%m}",
            days=STALE_AFTER_DAYS,
        )
    return newest


def _own_month(values: Sequence[Calorific], *, month: date) -> Sequence[Calorific]:
    """Above 110 kWh/h: the value of the period's own month (pt 4.2.4.2)."""
    if own := [value for value in values if value.month == month]:
        return own[-1:]
    raise MissingCalorific(N_("The calorific value for %(month)s is missing."), month=f"{month:%Y-%m}")


def _newest_before(values: Sequence[Calorific], *, payment_day: date) -> Sequence[Calorific]:
    """Prepaid: the value published before the day of payment (pt 4.2.4.3)."""
    if earlier := [value for value in values if value.published < payment_day]:
        return earlier[-1:]
    raise MissingCalorific(N_("No calorific value was published before %(day)s."), day=payment_day)
