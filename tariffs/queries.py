"""Reads tariffs into the frozen form that the rules take."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property

from config.common import locks
from config.common.prepared import KEYS, Prepared
from config.common.refusal import N_, Bilingual, Message
from config.common.remembering import Remembered, tables_along
from config.common.text import fold
from tariffs import models
from tariffs.models.parameters import FALLBACK_FIELDS
from tariffs.rules import facts, fee_tables, parameters
from tariffs.rules import tariff as rules
from tariffs.rules.errors import NoTariff
from tariffs.rules.excise import ExciseRate
from tariffs.rules.offers import Index
from tariffs.rules.ranges import Range
from tariffs.rules.rounding import padded
from tariffs.rules.seasons import Profile, Season

SALE, DISTRIBUTION = models.Tariff.Kind.SALE, models.Tariff.Kind.DISTRIBUTION
_PRICES = "prices"
_PARTS = ("groups", "limits__rows", "facts__limit", "fees", "figures", "bands")
_COMPANIES, _SEASONAL_SHARES = Prepared(models.Company.objects.all()), Prepared(models.SeasonalShare.objects.all())
_VAT_RATES, _EXCISE_RATES = Prepared(models.VatRate.objects.all()), Prepared(models.ExciseRate.objects.all())
_CALORIFIC = Prepared(
    models.CalorificValue.objects.filter(area__in=KEYS).values_list("area", "month", "kwh_per_m3", "published")
)


@dataclass(frozen=True)
class PriceBook:
    """Every approved tariff and price list, and the tables of taxes, read once for a whole batch of work."""

    companies: dict[str, models.Company]
    vat_rates: list[facts.VatRate]
    tariffs: dict[tuple[str, str], list[rules.Tariff]]
    seasons: dict[Profile, Season]
    # By the seller's code, and then by the list's name.
    price_lists: dict[str, dict[str, list[rules.Tariff]]] = field(default_factory=dict)
    excise_rates: list[ExciseRate] = field(default_factory=list)
    _providers: dict[tuple[str, str, str], rules.Provider] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    @cached_property
    def indexes(self) -> dict[int, Index]:
        """By key. Read when first needed, since most work meets no indexed contract."""
        return _indexes()

    def company(self, code: str) -> models.Company:
        if company := self.companies.get(code.lower()):
            return company
        if not self.companies:
            raise NoTariff(N_("There are no tariffs yet. Load them with the load_tariffs command."))
        raise NoTariff(
            N_("There is no company “%(code)s”. On file: %(codes)s."),
            code=code,
            codes=", ".join(sorted(self.companies)),
        )

    def provider(self, code: str, kind: str, price_list: str = "") -> rules.Provider:
        """Gives a company's regulated tariffs of one kind, or else the editions of the price list named."""
        key = code, kind, price_list
        if key not in self._providers:
            self._providers[key] = self._new_provider(*key)
        return self._providers[key]

    def _new_provider(self, code: str, kind: str, price_list: str) -> rules.Provider:
        company = self.company(code)
        if price_list:
            name = self.price_list_name(code, price_list)
            return rules.Provider(f"{company.name} ({name})", self.price_lists[company.code][name])
        return rules.Provider(company.name, self.tariffs.get((company.code, kind), []))

    def price_list_name(self, code: str, typed: str) -> str:
        """Finds one of a seller's price lists, however its name was typed."""
        company = self.company(code)
        names = self.price_lists.get(company.code, {})
        if name := typed if typed in names else next((each for each in names if fold(each) == fold(typed)), None):
            return name
        raise NoTariff(
            N_("%(company)s has no approved price list “%(name)s”. On file: %(names)s."),
            company=company.name,
            name=typed,
            names=", ".join(sorted(names)) or "–",
        )

    def index_id(self, typed: str) -> int:
        if found := next((pk for pk, index in self.indexes.items() if fold(index.name) == fold(typed)), None):
            return found
        raise NoTariff(
            N_("There is no index “%(name)s”. On file: %(names)s."),
            name=typed,
            names=", ".join(index.name for index in self.indexes.values()) or "–",
        )

    def price_lists_in_force(self, day: date) -> list[tuple[models.Company, rules.Tariff]]:
        return [
            (self.companies[code], edition)
            for code, lists in self.price_lists.items()
            for editions in lists.values()
            for edition in editions
            if day in edition.span
        ]

    def providers(self, code: str) -> list[rules.Provider]:
        """A company's tariffs as a seller and as an operator, whichever it has."""
        found = [self.provider(code, kind) for kind in (SALE, DISTRIBUTION)]
        return [provider for provider in found if provider.tariffs] or found[:1]

    def in_force(self, kind: str, day: date) -> list[tuple[models.Company, rules.Tariff]]:
        return [
            (company, tariff)
            for company in self.companies.values()
            if (tariff := self.provider(company.code, kind).find(day))
        ]


def lock_prices(**signal: object) -> None:
    """Waits for bills that are being made on the old prices, so that a recheck sees them. Later ones wait in turn."""
    locks.hold(_PRICES)


def share_prices() -> None:
    """Keeps prices as they are until the transaction ends. It comes before every other lock."""
    locks.hold(_PRICES, shared=True)


def _freeze_approved() -> list[tuple[str, str, rules.Tariff]]:
    """Gives each approved tariff, oldest first, with its company's code and its kind."""
    rows = models.Tariff.objects.approved().select_related("company").prefetch_related(*_PARTS)
    return [(row.company.code, row.kind, frozen(row)) for row in rows.order_by("valid_from", "pk")]


_approved = Remembered(_freeze_approved, tables_along(models.Tariff, ["company", *_PARTS]), ignoring=["billed_until"])


def price_book() -> PriceBook:
    share_prices()
    tariffs = defaultdict(list)
    price_lists: dict[str, dict[str, list[rules.Tariff]]] = {}
    for company, kind, tariff in _approved():
        if tariff.price_list:
            price_lists.setdefault(company, {}).setdefault(tariff.price_list, []).append(tariff)
        else:
            tariffs[company, kind].append(tariff)
    shares = _SEASONAL_SHARES.load()
    return PriceBook(
        companies={company.code: company for company in _COMPANIES.load()},
        vat_rates=[facts.VatRate(rate.valid_from, padded(rate.percent)) for rate in _VAT_RATES.load()],
        tariffs=dict(tariffs),
        seasons={profile: Season({share.month: getattr(share, profile) for share in shares}) for profile in Profile},
        price_lists=price_lists,
        excise_rates=excise_rates(),
    )


def _indexes() -> dict[int, Index]:
    values: dict[tuple[int, str], dict[date, Decimal]] = defaultdict(dict)
    for pk, code, month, value in models.PriceIndex.objects.values_list(
        "pk", "code", "values__month", "values__zl_per_mwh"
    ):
        values[pk, code] |= {month: value} if month else {}
    return {pk: Index(code, months) for (pk, code), months in values.items()}


def excise_rates() -> list[ExciseRate]:
    return [row.as_rule() for row in _EXCISE_RATES.load()]


def calorific_by_area(area_ids: Collection[int]) -> dict[int, list[facts.Calorific]]:
    found = defaultdict(list)
    for area, month, value, published in _CALORIFIC.values(area_ids):
        found[area].append(facts.Calorific(month, value, published))
    return found


def reference_price(company: models.Company, day: date) -> Decimal | None:
    return company.reference_prices.filter(month=day.replace(day=1)).values_list("price", flat=True).first()


def frozen(row: models.Tariff) -> rules.Tariff:
    fallbacks = {gas: getattr(row, name) for gas, name in FALLBACK_FIELDS.items()}
    return rules.Tariff(
        id=row.pk,
        name=row.name,
        span=row.span,
        groups={group.code: _group(group) for group in row.groups.all()},
        limits=[
            rules.Limit(limit.name, limit.span, {each.code: each.prices for each in limit.rows.all()}, limit.clause)
            for limit in row.limits.all()
        ],
        doubts=[_doubt(row, fact) for fact in row.facts.all() if fact.confirmed_at is None],
        clauses={topic: getattr(row, f"{topic}_clause") for topic in rules.Topic},
        fallback_calorific={gas: value for gas, value in fallbacks.items() if value},
        anchors_on_variable_rate=row.anchors_on_variable_rate,
        parameters=_parameters(row),
        short_term_from_quarter=row.short_term_from_quarter and padded(row.short_term_from_quarter),
        short_term_under_quarter=row.short_term_under_quarter and padded(row.short_term_under_quarter),
        fee_tables=_fee_tables(row.fees.all(), row.figures.all(), row.bands.all()),
        price_list=row.price_list,
    )


def _parameters(row: models.Tariff) -> parameters.Parameters:
    ladder = (row.estimate_first, row.estimate_second, row.estimate_third)
    return parameters.Parameters(
        self_readings=parameters.SelfReadings(row.self_readings),
        self_reading_days=row.self_reading_days,
        change_day_deadline=row.change_day_deadline,
        qualifying_gap_days=row.qualifying_gap_days,
        extrapolate_from_days=row.extrapolate_from_days,
        year_up_to_110=parameters.ContractYear(row.year_up_to_110),
        year_above_110=parameters.ContractYear(row.year_above_110),
        year_with_recorder=parameters.ContractYear(row.year_with_recorder) if row.year_with_recorder else None,
        choice_cutoff_day=row.choice_cutoff_day,
        move_up_months=row.move_up_months,
        lowered_capacity_months=row.lowered_capacity_months,
        order_deadline=(row.order_by_month, row.order_by_day) if row.order_by_month and row.order_by_day else None,
        estimate_ladder=tuple(parameters.Estimate(rung) for rung in ladder if rung),
        overpayment=parameters.Overpayment(row.overpayment),
    )


def _group(row: models.Group) -> rules.Group:
    return rules.Group(
        code=row.code,
        prices=row.prices,
        gas=rules.Gas(row.gas),
        prepaid=row.prepaid,
        capacity=Range(row.capacity_above, row.capacity_up_to),
        annual_m3=Range(row.annual_above, row.annual_up_to),
        periods_per_year=row.periods_per_year,
        monthly_self_readings=row.monthly_self_readings,
        forecasts=parameters.Forecasts(row.forecasts) if row.forecasts else None,
        has_criteria=row.has_criteria,
        clause=row.price_clause,
        annual_kwh=Range(row.annual_kwh_above, row.annual_kwh_up_to),
        tariff_area=row.tariff_area,
        other_criteria=row.other_criteria,
    )


def _doubt(tariff: models.Tariff, fact: models.UnconfirmedFact) -> rules.Doubt:
    reason = Message(
        N_("Unconfirmed in %(tariff)s: %(reason)s"),
        tariff=tariff.name,
        reason=Bilingual(fact.reason, fact.reason_en),
    )
    column = rules.Price(fact.column) if fact.column else None
    return rules.Doubt(reason, fact.limit.name if fact.limit else "", column, fact.valid_from or date.min)


def _fee_tables(
    fees: Iterable[models.Fee], figures: Iterable[models.Figure], bands: Iterable[models.Band]
) -> fee_tables.FeeTables:
    return fee_tables.FeeTables(
        fees={
            fee.code: fee_tables.Fee(
                code=fee.code,
                name=Message("%(name)s", name=Bilingual(fee.name, fee.name_en)),
                category=fee_tables.Category(fee.category),
                clause=fee.clause,
                amount=fee.amount,
                amount_above_110=fee.amount_above_110,
                per_day=fee.per_day,
                adds_cost=fee.adds_cost,
                remote=fee.remote,
                waived_on_fault=fee.waived_on_fault,
            )
            for fee in fees
        },
        figures={fee_tables.Key(row.key): fee_tables.Figure(padded(row.value), row.clause) for row in figures},
        bands=[
            fee_tables.Band(
                fee_tables.Scale(row.scale),
                Range(row.above, row.up_to),
                row.base,
                row.per_unit,
                row.per_metre,
                row.clause,
            )
            for row in bands
        ],
    )
