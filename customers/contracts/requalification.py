"""The yearly move between groups by use, and the move up after two months over 110 kWh/h."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from statistics import mean

from config.common.isolation import isolate
from config.common.refusal import N_, Message
from customers.contracts.terms import change_terms, groups_for_capacity
from customers.dossier import Dossier, load_dossiers
from customers.metering import Site
from customers.models import Contract, Qualification, Reading, Terms
from customers.models.contract import BASIS_LABELS
from customers.parts import groupings
from customers.readings.peaks import peak_kwh
from customers.rounds import Step, round_of
from tariffs.queries import PriceBook, calorific_by_area, price_book
from tariffs.rules.contract_year import Basis, yearly_quantity
from tariffs.rules.errors import NoTariff
from tariffs.rules.facts import MeterState
from tariffs.rules.offers import OWN_GROUP
from tariffs.rules.parameters import Parameters
from tariffs.rules.periods import DAY, Span, add_months, month_of
from tariffs.rules.qualification import counterpart, qualify
from tariffs.rules.ranges import Range
from tariffs.rules.rounding import to_whole
from tariffs.rules.tariff import SMALL_CAPACITY

# A yearly reading may come a few weeks early.
MONTHS_BETWEEN_QUALIFICATIONS = 11


@dataclass(frozen=True)
class Proposal:
    contract: Contract
    valid_from: date
    old_group: str
    new_group: str
    # From a qualifying reading:
    read_on: date | None = None
    annual_m3: int = 0
    basis: Basis = Basis.DECLARED
    # From a recorder: the two months' peaks in kWh/h, and the end of the stay in the higher group.
    peaks: tuple[int, ...] = ()
    fixed_until: date | None = None
    # The contract's other groups that move, as the field of its terms with the old code and the new one.
    other_moves: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    # Which groups could not be qualified, and why.
    warnings: Sequence[Message] = ()

    @property
    def moves(self) -> bool:
        return self.old_group != self.new_group or bool(self.other_moves)

    @property
    def basis_label(self) -> str:
        return str(BASIS_LABELS[self.basis])


def proposals(today: date, book: PriceBook) -> Iterator[Proposal]:
    with round_of(Step.QUALIFICATION, Contract) as each:
        found = each.look(
            Contract.objects.in_force(today).values_list("pk", flat=True),
            lambda batch: (propose(dossier, today) for dossier in load_dossiers(batch, book)),
        )
    return filter(None, found)


def proposals_for(contract_ids: Collection[int], today: date) -> Iterator[Proposal]:
    """Works out again what `proposals` has found. The next round records a contract that fails here."""
    book = price_book()

    def work(batch: list[int]) -> Iterator[Proposal | None]:
        return (propose(dossier, today) for dossier in load_dossiers(batch, book))

    return filter(None, isolate(contract_ids, work, what="qualification: Contract", writes=False).results)


def propose(dossier: Dossier, today: date) -> Proposal | None:
    try:
        return _after_overrun(dossier, today) or _by_yearly_use(dossier, today)
    except NoTariff:
        return None


def apply_proposals(contract_ids: Collection[int], *, today: date) -> list[Proposal]:
    book = price_book()

    def apply(batch: list[int]) -> Iterator[Proposal]:
        for dossier in load_dossiers(batch, book, lock=True):
            if proposal := propose(dossier, today):
                _apply(dossier, proposal)
                yield proposal

    with round_of(Step.REGROUPING, Contract) as each:
        return each.do(contract_ids, apply, size=1)


def _apply(dossier: Dossier, proposal: Proposal) -> None:
    contract, day = dossier.contract, proposal.valid_from
    if proposal.read_on is None:
        capacity = SMALL_CAPACITY + 1
        groups = groups_for_capacity(dossier, capacity, day)
        change_terms(
            contract.pk,
            day=day,
            reason=Terms.Reason.OVERRUN,
            capacity=capacity,
            capacity_fixed_until=proposal.fixed_until,
            **groups,
        )
        return
    Qualification.objects.create(
        contract=contract,
        read_on=proposal.read_on,
        annual_m3=proposal.annual_m3,
        basis=proposal.basis,
        group=proposal.new_group,
        valid_from=day,
    )
    if proposal.moves:
        groups = {"seller_group" if contract.seller else "operator_group": proposal.new_group}
        groups |= {name: new for name, (_old, new) in proposal.other_moves.items()}
        change_terms(contract.pk, day=day, reason=Terms.Reason.QUALIFICATION, **groups)


def _by_yearly_use(dossier: Dossier, today: date) -> Proposal | None:
    contract, site = dossier.contract, dossier.site
    readings = [state for state in dossier.history(verified=True).states if state.day <= today]
    last_qualified = max((each.read_on for each in contract.all_qualifications), default=None)
    while readings and not any(
        each.kind in (Reading.Kind.OPERATOR, Reading.Kind.RECORDER) for each in site.readings_on(readings[-1].day)
    ):
        readings.pop()
    if not readings:
        return None
    read_on, given = _qualifying_reading(site, [state.day for state in readings], last_qualified)
    is_due = given is not None or _is_due(dossier, read_on, last_qualified)
    stretch = dossier.stretch_on(read_on)
    if not is_due or stretch is None or stretch.prepaid or stretch.is_large:
        return None
    rules = (side.tariff.parameters for side in (*stretch.sellers, *stretch.sides))
    parameters = next((each for each in rules if each.qualifying_gap_days is not None), None)
    if parameters is None and not any(side.group.goes_by_use for side in (*stretch.sellers, *stretch.sides)):
        return None
    share = dossier.terms_on(read_on).share
    annual_m3, basis = yearly_quantity(
        [MeterState(state.day, to_whole(state.m3 * share / 100)) for state in readings],
        contract=contract.span,
        parameters=parameters or Parameters(),
        season=dossier.season,
        declared_m3=contract.annual_m3,
        operators_m3=given,
        reconnected_on=contract.reconnected_on,
    )
    valid_from = dossier.year_holding(read_on, qualified_on=read_on).end
    # The declared use chose the first group already; recording that again would only put off the real test.
    if basis == Basis.DECLARED or valid_from not in contract.span:
        return None
    terms, leading = dossier.terms_on(valid_from), "seller_group" if contract.seller else "operator_group"
    codes, warnings = _qualified_groups(dossier, terms, read_on=read_on, valid_from=valid_from, annual_m3=annual_m3)
    if not codes:
        return None
    current = getattr(terms, leading)
    new = codes.pop(leading, current)
    others = {name: (getattr(terms, name), code) for name, code in codes.items() if code != getattr(terms, name)}
    return Proposal(
        contract, valid_from, current, new, read_on, annual_m3, basis, other_moves=others, warnings=warnings
    )


def _qualified_groups(
    dossier: Dossier, terms: Terms, *, read_on: date, valid_from: date, annual_m3: int
) -> tuple[dict[str, str], list[Message]]:
    """Qualifies each of a contract's groups in its own tariff, the operator's too (PGNiG pt 5.1.2).

    Gives the new codes by field, and a warning for each group that has to stay as it is.
    """
    point, codes, warnings = dossier.site.point, {}, []
    for each in groupings(dossier.contract, terms, dossier.book):
        code = getattr(terms, each.field)
        tariffs = filter(None, map(each.provider.find, (valid_from, read_on)))
        tariff = next((tariff for tariff in tariffs if code in tariff.groups), None)
        if tariff is None:
            warnings.append(Message(N_("Group %(group)s stays, as no tariff in force has it."), group=code))
            continue
        in_kwh = any(group.annual_kwh != Range() for group in tariff.groups.values())
        try:
            codes[each.field] = qualify(
                tariff,
                gas=point.gas,
                capacity=terms.capacity,
                annual_m3=annual_m3,
                annual_kwh=_yearly_kwh(dossier, annual_m3, until=read_on) if in_kwh else None,
                current=code,
                tariff_area=point.tariff_area,
            ).code
        except NoTariff as cause:
            was, now = terms.seller_group, codes.get("seller_group", terms.seller_group)
            if alike := counterpart(tariff, current=tariff.groups[code], was_beside=was, now_beside=now):
                codes[each.field] = alike.code
            elif was != now or tariff.groups[code].has_criteria:
                words = N_("Group %(group)s stays, so check it by hand. %(cause)s")
                warnings.append(Message(words, group=code, cause=cause))
    return codes, warnings


def _yearly_kwh(dossier: Dossier, annual_m3: int, *, until: date) -> int:
    """At the mean calorific value of the twelve months before, or with none at a typical one."""
    area = dossier.site.point.area_id
    year = Span(add_months(month_of(until).start, -12), month_of(until).start)
    values = [each.kwh_per_m3 for each in calorific_by_area([area])[area] if each.month in year]
    return to_whole(annual_m3 * (mean(values) if values else dossier.site.typical_kwh_per_m3))


def _qualifying_reading(site: Site, days: list[date], last_qualified: date | None) -> tuple[date, int | None]:
    """The latest of this year's that came with the operator's yearly quantity (PGNiG pt 3.3.4), or else the latest."""
    since = max(last_qualified or date.min, add_months(days[-1], -MONTHS_BETWEEN_QUALIFICATIONS))
    recent = (each for day in reversed(days) if day > since for each in site.readings_on(day))
    return next(((each.date, each.annual_m3) for each in recent if each.annual_m3 is not None), (days[-1], None))


def _is_due(dossier: Dossier, read_on: date, last_qualified: date | None) -> bool:
    """The reading nearest the last one's anniversary qualifies, so that contract years do not creep forward."""
    if last_qualified is None:
        return read_on > dossier.contract.opened_on
    anniversary = add_months(last_qualified, 12)
    is_nearest = anniversary - read_on <= dossier.next_scheduled_reading(read_on) - anniversary
    return is_nearest and read_on >= add_months(last_qualified, MONTHS_BETWEEN_QUALIFICATIONS)


def _after_overrun(dossier: Dossier, today: date) -> Proposal | None:
    """PGNiG pt 3.5, GLOSBE pt 3.6."""
    peaks = _monthly_peaks(dossier)
    for month in sorted(peaks):
        following = month_of(month).end
        valid_from = month_of(following).end
        pair = (peaks[month], peaks.get(following, 0))
        stretch = dossier.stretch_on(following)
        if min(pair) <= SMALL_CAPACITY or valid_from > today or valid_from not in dossier.contract.span or not stretch:
            continue
        months = next(filter(None, (side.tariff.parameters.move_up_months for side in stretch.sides)), None)
        if months and not any(map(dossier.is_large_on, (month, following, valid_from, today))):
            side = stretch.leading
            # A contract with only its own price has no seller's group to leave.
            group = side.group
            if group.code != OWN_GROUP:
                point = dossier.site.point
                group = qualify(
                    side.tariff, gas=point.gas, capacity=SMALL_CAPACITY + 1, annual_m3=0, tariff_area=point.tariff_area
                )
            return Proposal(
                dossier.contract,
                valid_from,
                side.group.code,
                group.code,
                peaks=pair,
                fixed_until=add_months(valid_from, months),
            )
    return None


def _monthly_peaks(dossier: Dossier) -> dict[date, int]:
    """In kWh/h. A reading's peak belongs to the gas day that it ends."""
    site = dossier.site
    recorded = [r for dial in site.dials for r in dial.readings if r.peak_m3h and r.date - DAY in dossier.metered]
    if not recorded:
        return {}
    published = calorific_by_area([site.point.area_id])[site.point.area_id]
    peaks: dict[date, int] = defaultdict(int)
    for reading in recorded:
        month = month_of(reading.date - DAY).start
        peaks[month] = max(peaks[month], peak_kwh(reading, gas=site.point.gas, published=published))
    return peaks
