"""Makes up a story from a seed: a point, its gas, what happens there, and what goes wrong in the office."""

from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from itertools import accumulate
from random import Random

from tariffs.rules.periods import DAY, Span, add_months, month_of
from tests.customers.offers import LIST
from tests.simulation import facts, slips, ways_back
from tests.simulation.market import FIRST_DAY, INDEX, RUN_DAY

LONGEST_SLIP_DAYS = 110
# Neighbouring seeds have the same facts and other slips, so they share a twin.
LIVES_A_TWIN = 4
# Per mille of a year's gas, from January.
SEASON = (165, 145, 120, 80, 40, 25, 20, 20, 35, 75, 120, 155)
# A seller and an operator.
SUPPLIES = [
    *[("pgnig", "")] * 2,
    *[(seller, "") for seller in ("gen", "pge", "hadex")],
    *[(seller, "psg") for seller in ("pgnig", "pge", "gen")],
    *[(seller, "glosbe") for seller in ("", "hadex", "pgnig")],
]
TWELVE_T = {250: "W-1.12T", 900: "W-2.12T", 2400: "W-3.12T"}


@dataclass(frozen=True)
class Story:
    seed: int
    # The first opens the contract, and the last fact ends it.
    events: tuple
    yearly_m3: int
    first_dial: int
    digits: int | None
    is_late_payer: bool
    # Or else the customer pays on the same days the same as the twin, whatever the invoices say.
    pays_as_billed: bool
    # The numbers of the events that shrinking has left. None for all.
    only: frozenset | None = None

    @cached_property
    def move_in(self):
        return self.events[0]

    @cached_property
    def move_out(self):
        return next(each for each in self.events if isinstance(each, facts.MoveOut))

    @cached_property
    def kept(self):
        ends = (self.move_in, self.move_out)
        kept = [each for n, each in enumerate(self.events) if self.only is None or n in self.only or each in ends]
        return [each for each in kept if getattr(each, "of", None) in (None, *kept)]

    @cached_property
    def last_day(self):
        """By when all is billed, due and paid."""
        return add_months(month_of(self.move_out.day + LONGEST_SLIP_DAYS * DAY).start, 2) + 21 * DAY

    @property
    def twin_seed(self):
        return self.seed // LIVES_A_TWIN

    @property
    def years(self):
        return (self.move_out.day - self.move_in.day).days / 365

    @cached_property
    def _totals(self):
        dice, days = Random(self.twin_seed), (self.last_day - self.move_in.opened_on).days
        months = ((self.move_in.opened_on + n * DAY).month for n in range(days))
        return [0, *accumulate(SEASON[month - 1] * self.yearly_m3 * dice.randint(70, 130) for month in months)]

    def used(self, day):
        """The true cubic metres since the opening reading."""
        return self._totals[(day - self.move_in.opened_on).days] // (1000 * 30 * 100)

    def next_reading_after(self, day):
        return min(each.day for each in self.kept if each.day > day and not isinstance(each, slips.Slip))

    def keeping(self, numbers):
        return replace(self, only=frozenset(numbers))


def story_of(seed):
    dice = Random(seed // LIVES_A_TWIN)
    # One life in a hundred lasts a decade.
    months = 120 if seed // LIVES_A_TWIN % 100 == 99 else dice.choice([4, 5, 6, 6, 7, 8, 9, 10, 12, 14, 26])
    start = _not_run_day(FIRST_DAY + dice.choice([0, 30, 92, 122, dice.randrange(150), dice.randrange(150)]) * DAY)
    span = Span(start, _not_run_day(add_months(start, months) + dice.choice([0, dice.randrange(30)]) * DAY))
    move_in = _move_in(dice, start)
    happenings = [*_beginnings(dice, move_in), *_happenings(dice, span, move_in)]
    truth = [
        move_in,
        *_readings(dice, span, move_in, happenings),
        *happenings,
        facts.MoveOut(span.end, billed_at_once=dice.random() < 0.2),
    ]
    truth.sort(key=lambda each: each.day)
    pays_as_billed = dice.random() < 0.5
    if not pays_as_billed:
        truth = [each for each in truth if not isinstance(each, facts.Refund)]
    errors = _slips(Random(f"slips {seed}"), span, truth, may_sway=pays_as_billed or not move_in.forecasts)
    digits = dice.choice([None, 5]) if move_in.terms["capacity"] <= 110 else None
    return Story(
        seed=seed,
        events=tuple(sorted([*truth, *errors], key=lambda each: each.day)),
        yearly_m3=move_in.terms["annual_m3"] * dice.choice([70, 100, 100, 140]) // 100,
        first_dial=dice.choice([1000, 99_700]),
        digits=digits,
        is_late_payer=not pays_as_billed and dice.random() < 0.5,
        pays_as_billed=pays_as_billed,
    )


def _not_run_day(day):
    return day + DAY if day.day == RUN_DAY else day


def _move_in(dice, day):
    seller, operator = dice.choice(SUPPLIES)
    is_large = operator != "psg" and dice.random() < 0.15
    annual_m3 = 30_000 if is_large else dice.choice([250, 900, 2400, 2400, 9000])
    terms = {"seller": seller, "operator": operator, "capacity": 300 if is_large else 80, "annual_m3": annual_m3}
    if operator == "psg":
        terms["operator_group"] = dice.choice(["W-3.6_PO", "W-3.6_WA"])
    if seller == "pgnig" and annual_m3 in TWELVE_T and dice.random() < 0.3:
        terms["seller_group"] = TWELVE_T[annual_m3]
    elif not is_large and dice.random() < 0.08:
        terms["prepaid"] = True
    if is_large or dice.random() < 0.2:
        terms["business"] = True
    if seller and dice.random() < 0.1:
        terms |= {"index": INDEX, "margin": Decimal(35), "trade_fee": Decimal(12)}
    is_taken_over = not is_large and "prepaid" not in terms and dice.random() < 0.12
    taken_over = (
        (dice.randrange(1, 400), dice.randrange(min(100, (day - FIRST_DAY).days + 28))) if is_taken_over else ()
    )
    return facts.MoveIn(day, terms, forecasts=dice.random() < 0.65, taken_over=taken_over)


def _beginnings(dice, move_in):
    day = _not_run_day(move_in.day + DAY)
    if move_in.taken_over:
        yield facts.OpeningBalance(day, dice.choice([-150, 80, 400]))
        yield facts.FormerForecast(_not_run_day(day + DAY), dice.randint(50, 300))
    elif move_in.forecasts and dice.random() < 0.4:
        yield _plan(dice, day)


def _plan(dice, day):
    return facts.NewPlan(day, dice.choice([1, 1, 2, 3]), level=dice.random() < 0.5, schedule=dice.random() < 0.6)


def _happenings(dice, span, move_in):
    terms, found = dict(move_in.terms), []
    is_suspended, day = False, span.start + 3 * DAY
    while (day := _not_run_day(day + dice.randint(3, 60 if terms.get("prepaid") else 130) * DAY)) < span.end - 40 * DAY:
        is_large, is_prepaid = terms["capacity"] > 110, terms.get("prepaid")
        choices = [
            facts.NewTerms(day, {"excise": "exempt" if terms.get("excise") == "heating" else "heating"}),
            facts.NewTerms(day, {"capacity": terms["capacity"] + 10 if is_large else dice.randint(60, 110)}),
            *[facts.Suspend(day)] * 2,
            facts.NewTerms(day, {"excise_share": Decimal(dice.choice([25, 60]))}),
            facts.NewMeter(day),
            facts.NewConnection(day, terms["annual_m3"] * 2),
            facts.ReportUse(day, terms["annual_m3"] // 2),
            facts.Fee(day, dice.randint(10, 200), parts=dice.randint(1, 2), separately=dice.random() < 0.3),
            facts.LateAnswer(day),
            facts.Refund(day),
            *[facts.NewTenant(day, terms["annual_m3"])] * 2,
            facts.NewTermsOnAReading(day, {"share": Decimal(dice.choice([40, 75, 100]))}),
        ]
        if not is_prepaid:
            choices += [facts.FaultyMeter(day, dice.choice([12, 40, 100]), has_stopped=dice.random() < 0.3)] * 2
        if move_in.forecasts:
            choices += [_plan(dice, day)]
        if terms["operator"] == "glosbe":
            choices += [facts.LateMeterCheck(day)]
        if is_large:
            choices += [facts.OrderCapacity(day, terms["capacity"] - 20)]
        if terms["seller"] and not is_prepaid:
            choices += [facts.NewTerms(day, {"group": dice.randrange(99)}), facts.NewPrices(day, _prices(dice, terms))]
        if terms["seller"] == "pgnig" and not is_large:
            choices += [facts.ChooseSettlement(day, dice.randrange(99))] * 2
        if not is_large:
            choices += [facts.NewTermsOnAReading(day, {"prepaid": not is_prepaid})] * (3 if is_prepaid else 1)
        if is_prepaid:
            choices += [facts.TopUp(day, dice.randint(50, 600))] * 25
        elif terms["operator"] != "psg":
            choices += [facts.NewTermsOnAReading(month_of(day).end, {"capacity": 100 if is_large else 250})]
        found.append(chosen := facts.Resume(day) if is_suspended else dice.choice(choices))
        day, is_suspended = chosen.day, isinstance(chosen, facts.Suspend)
        terms |= getattr(chosen, "terms", {})
    return found


def _prices(dice, terms):
    fixed = {"fixed_price": Decimal(dice.randint(15000, 30000)) / 1000}
    choices = [{}, fixed | {"trade_fee": Decimal(9)}, {"margin": Decimal(20)}, fixed | {"protected_share": Decimal(30)}]
    return dice.choice([*choices, *([{"price_list": LIST}] * 2 if terms["seller"] == "pge" else [])])


def _readings(dice, span, move_in, happenings):
    """Monthly above 110 kWh/h, and otherwise as often as the operator likes. Some never come."""
    terms = move_in.terms
    is_12t = terms.get("seller_group", "").endswith("T")
    every = 1 if terms["operator"] == "glosbe" else dice.choice([1, 2, 2, 3, 6, 12])
    of_month = dice.choice([1, 1, 15, min(span.start.day, 28)])
    capacities = [(each.day, each.terms["capacity"]) for each in happenings if "capacity" in getattr(each, "terms", {})]
    taken = {each.day for each in happenings}
    for count, month in enumerate(span.months()):
        capacity = [terms["capacity"], *(value for day, value in capacities if day < month.start)][-1]
        if capacity > 110:
            read = facts.Read(month.start, dice.choice(["operator", "recorder"]))
        elif count % every == 0:
            read = facts.Read(month.start.replace(day=of_month))
        elif is_12t or (terms["seller"] == "pge" and dice.random() < 0.2):
            read = facts.Read(month.start.replace(day=26), "self")
        else:
            continue
        if span.start < read.day < span.end and read.day not in taken and dice.random() > 0.06:
            yield read


def _slips(dice, span, truth, *, may_sway):
    """One at a time, but for cancellations."""
    found, day = [], span.start
    while day <= span.end:
        choices = [each for each in _slips_from(dice, day, span, truth) if may_sway or not each.sways_forecasts]
        if not choices:
            break
        slip = dice.choice(choices)
        found.append(slip)
        if dice.random() < 0.25:
            cancel = _cancel(dice, _not_run_day(slip.day + dice.randint(1, slip.days + 40) * DAY))
            found += [cancel] if cancel.day < span.end and (may_sway or not cancel.sways_forecasts) else []
        day = slip.noticed_on + dice.randint(1, 40 if span.days < 1000 else 200) * DAY
    return found


def _cancel(dice, day):
    kind = dice.choice(["settlement", "settlement", "settlement", "forecast", "top_up", "charge"])
    return slips.Cancel(day, 0, kind, dice.choice([0, 0, 1, 2, 5]), again=dice.random() < 0.6)


def _slips_from(dice, since, span, truth):
    def days():
        return dice.choice([3, 20, 45, 45, 70, LONGEST_SLIP_DAYS])

    late = (facts.NewTerms, facts.NewPrices, facts.NewMeter, facts.NewTenant, facts.Suspend, facts.FormerForecast)
    for fact in (each for each in truth if since <= each.day <= since + 75 * DAY):
        if isinstance(fact, facts.MoveIn):
            yield from [slips.WrongYearlyUse(fact.day, days(), fact)] * 2
            yield ways_back.WrongCustomer(fact.day, days(), fact)
        elif isinstance(fact, facts.Read):
            yield slips.Late(fact.day, days(), fact)
            yield from [slips.Misread(fact.day, days(), fact, dice.choice([-60, -10, 10, 60]))] * 2
        elif isinstance(fact, facts.TopUp):
            yield from [slips.WrongTopUp(fact.day, days(), fact)] * 3
        elif isinstance(fact, facts.MoveOut):
            yield from [slips.LateMoveOut(fact.day, days(), fact)] * 3
        elif isinstance(fact, late):
            yield from [slips.Late(fact.day, days(), fact)] * 5
    day = _not_run_day(since + dice.randint(1, 60) * DAY)
    if day >= span.end:
        return
    back = dice.choice([0, 20, 70, 200])
    for terms in ({"capacity": dice.choice([70, 200, 200])}, {"group": dice.randrange(99)}):
        yield dice.choice([slips.WrongTerms, ways_back.WithdrawnTerms])(day, days(), terms, back)
    yield slips.WrongTerms(day, days(), dice.choice([{"excise": "heating"}, {"fixed_price": Decimal(31)}]), back)
    yield slips.WronglyPrepaid(day, days(), {"prepaid": True}, back + 60, dice.choice([0, 300, 300]))
    yield slips.StrayReading(day, days())
    yield dice.choice([slips.WrongCalorificValue, slips.StaleDismissal])(day, days(), dice.randrange(3))
    yield _cancel(dice, day)
    yield dice.choice(
        [
            slips.WrongFee(day, days(), separately=dice.random() < 0.5),
            slips.PaymentsNotEntered(day, days()),
            slips.StrayPayment(day, days(), dice.randint(20, 900)),
            ways_back.WrongRefund(day, days()),
            ways_back.WrongOpeningBalance(day, days(), dice.choice([-300, 300])),
            ways_back.WrongContract(day, days()),
        ]
    )
    yield ways_back.WrongMoveOut(day, days(), with_a_successor=dice.random() < 0.5)
    of_meters = [ways_back.WrongExchange, ways_back.WrongDefect, ways_back.WrongDefect]
    of_forecasts = [ways_back.WrongSuspension, ways_back.WrongConnection, ways_back.WrongUseReport]
    for kinds in (of_meters, of_forecasts, [ways_back.WrongFormerForecast, ways_back.WrongNip]):
        yield dice.choice(kinds)(day, days())
