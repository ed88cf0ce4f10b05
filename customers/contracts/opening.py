"""Opens contracts, one from a form or thousands from a file, with whatever customers, points and meters are new."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.contrib.auth.models import User
from django.db import models

from config.common import bulk
from config.common.refusal import N_, Refusal
from config.common.sheets.table import CellRefusal
from config.common.text import fold
from customers.contracts.checks import check_shares, settle_groups
from customers.contracts.prices import check_price_lasts, settle_excise_share
from customers.loading import load_sites
from customers.metering import Dial, Site
from customers.models import Contract, Customer, Meter, Point, Reading, SearchWord, Terms
from customers.models.contract import WHOLE
from customers.models.prices import PRICE_FIELDS
from customers.readings.intake import Intake
from tariffs.calorific_import import create_areas
from tariffs.models import CalorificArea, Company
from tariffs.queries import DISTRIBUTION, PriceBook
from tariffs.rules.conversion import PLAUSIBLE_KWH_PER_M3
from tariffs.rules.periods import Span
from tariffs.rules.schedule import short_term_factor
from tariffs.rules.seasons import Profile
from tariffs.rules.tariff import SMALL_CAPACITY, Excise, Gas, area_code, code_in_area

# The tariffs' lowest band ends here: a cooker, not a boiler.
UNHEATED_UP_TO_M3 = 300
# Fields of the terms whose column in the customers file has another name.
_COLUMNS = {"index_id": "index", "price_until": "price_last_day"}


@dataclass(frozen=True, kw_only=True)
class Opening:
    """One contract to open. The fields are the customers file's columns."""

    customer: int
    name: str
    address: str
    point: str
    area: str
    meter: str
    capacity: int
    annual_m3: int
    start: date
    opening_reading: int
    nip: str = ""
    business: bool = False
    email: str = ""
    phone: str = ""
    postal_address: str = ""
    e_invoices: bool = False
    point_address: str = ""
    gas: Gas = Gas.E
    digits: int | None = None
    recorder: bool = False
    seller: str = ""
    seller_group: str = ""
    operator: str = ""
    operator_group: str = ""
    excise: Excise = Excise.EXEMPT
    prepaid: bool = False
    share: Decimal = WHOLE
    end: date | None = None
    short_term: bool = False
    billed_until: date | None = None
    tariff_area: str = ""
    price_list: str = ""
    list_group: str = ""
    fixed_price: Decimal | None = None
    index: str = ""
    margin: Decimal | None = None
    trade_fee: Decimal | None = None
    price_until: date | None = None
    protected_share: Decimal | None = None
    declared_on: date | None = None
    excise_share: Decimal | None = None
    forecast_months: int = 1
    level_forecasts: bool = False
    forecast_schedule: bool = False


@dataclass
class Opener:
    """Checks openings against what is on file and against each other, and stores them all at once with `save`."""

    intake: Intake
    customers: dict[int, Customer]
    sites: dict[str, Site]
    areas: dict[str, CalorificArea]
    # The contracts on file that earlier rows of the same file stood for.
    named: set[int] = field(default_factory=set)
    opened: list[tuple[Contract, Terms]] = field(default_factory=list)
    _meters: list[Meter] = field(default_factory=list)
    _changed: list[Point | Meter] = field(default_factory=list)

    @classmethod
    def prepared_for(
        cls, openings: Sequence[Opening], *, book: PriceBook, source: str, now: datetime, by: User | None
    ) -> "Opener":
        points = Point.objects.filter(number__in=bulk.among({each.point for each in openings})).values_list(
            "pk", flat=True
        )
        sites = load_sites(list(points), lock=True)
        areas = CalorificArea.objects.in_bulk({each.area for each in openings}, field_name="code")
        areas |= create_areas({each.area: each.gas for each in reversed(openings) if each.area not in areas}, by=by)
        customers = Customer.objects.filter(number__in=bulk.among({each.customer for each in openings}))
        return cls(
            Intake(book, source, now, by),
            {each.number: each for each in bulk.load(customers)},
            {site.point.number: site for site in sites.values()},
            areas,
        )

    def open(self, opening: Opening) -> Contract | None:
        """None if the contract is on file already."""
        site = self.sites.get(opening.point)
        contract = self._contract(opening)
        if site and self._is_on_file(site, contract, opening):
            return None
        contract.customer = self._customer(opening)
        site = site or Site(bulk.new(Point, number=opening.point, address=opening.point_address or opening.address))
        self._place_in_area(site.point, opening)
        contract.point = site.point
        terms = bulk.new(
            Terms,
            contract=contract,
            valid_from=opening.start,
            seller_group=opening.seller_group,
            operator_group=opening.operator_group,
            capacity=opening.capacity,
            excise=opening.excise,
            prepaid=opening.prepaid,
            share=opening.share,
            **self._prices(opening),
        )
        self._check_in_tariff_area(contract, terms, area_code(opening.tariff_area))
        check_shares([*((each, self._terms_of(each)) for each in site.contracts), (contract, [terms])])
        self._open_meter(site, contract, opening)
        site.contracts.append(contract)
        self.sites[opening.point], self.customers[opening.customer] = site, contract.customer
        self.opened.append((contract, terms))
        return contract

    def save(self) -> None:
        for row in self._changed:
            if row.pk:
                row.save()
        new_customers = [customer for customer in self.customers.values() if customer.pk is None]
        self._create(new_customers)
        words = [{"customer_id": each.pk, "word": word} for each in new_customers for word in each.words_to_find_by()]
        bulk.insert(SearchWord, words)
        self._create([site.point for site in self.sites.values()])
        self._create(self._meters)
        self._create([contract for contract, _terms in self.opened])
        self._create([terms for _contract, terms in self.opened])
        self.intake.save()
        self.named.update(contract.pk for contract, _terms in self.opened)

    def _create(self, rows: Sequence[models.Model]) -> None:
        bulk.create_with_history([row for row in rows if row.pk is None], by=self.intake.by)

    def _terms_of(self, contract: Contract) -> list[Terms]:
        return contract.all_terms if contract.pk else [terms for each, terms in self.opened if each is contract]

    def _contract(self, opening: Opening) -> Contract:
        opened_on = opening.billed_until or opening.start
        return bulk.new(
            Contract,
            start=opening.start,
            end=opening.end,
            concluded_until=opening.end,
            short_term=opening.short_term,
            annual_m3=opening.annual_m3,
            profile=Profile.HEATING if opening.annual_m3 > UNHEATED_UP_TO_M3 else Profile.EVEN,
            forecast_months=opening.forecast_months,
            level_forecasts=opening.level_forecasts,
            forecast_schedule=opening.forecast_schedule,
            opened_on=opened_on,
            billed_until=opened_on,
            entered_on=self.intake.now.date(),
            seller=self._company("seller", opening.seller),
            operator=self._company("operator", opening.operator),
        )

    def _company(self, role: str, code: str) -> Company | None:
        with CellRefusal.about(role):
            return self.intake.book.company(code) if code else None

    def _prices(self, opening: Opening) -> dict[str, Any]:
        names = (*PRICE_FIELDS, "list_group", "excise_share")
        with CellRefusal.about("index"):
            index_id = self.intake.book.index_id(opening.index) if opening.index else None
        return {name: index_id if name == "index_id" else getattr(opening, name) for name in names}

    def _check_in_tariff_area(self, contract: Contract, terms: Terms, area: str) -> None:
        """Checks the terms, and leaves the point with the area that was given, or else that of its groups."""
        point = contract.point
        known = point.tariff_area
        if area and known and area != known:
            raise CellRefusal("tariff_area", N_("The point lies in area %(area)s."), area=known)
        point.tariff_area = known or area
        try:
            self._check(contract, terms)
        except Refusal:
            point.tariff_area = known
            raise
        if point.tariff_area != known:
            self._changed.append(point)

    def _check(self, contract: Contract, terms: Terms) -> None:
        if not (contract.seller or contract.operator):
            raise CellRefusal("seller", N_("A contract needs a seller, an operator or both."))
        if contract.span.days < 1:
            raise CellRefusal("end", N_("The last day cannot be before the first."))
        if contract.opened_on not in contract.span:
            raise CellRefusal("billed_until", N_("The opening reading must be dated within the contract."))
        if not 0 < terms.share <= WHOLE:
            raise CellRefusal("share", N_("A share must be above 0 and at most 100 per cent."))
        check_price_lasts(terms)
        settle_groups(contract, terms, self.intake.book)
        if contract.short_term:
            with CellRefusal.about("short_term"):
                self._check_short_term(contract, terms)

    def _check_short_term(self, contract: Contract, terms: Terms) -> None:
        """GLOSBE pt 11.1, G.EN. pt 7."""
        if terms.capacity <= SMALL_CAPACITY or contract.end is None:
            raise CellRefusal("", N_("A short-term contract needs a last day and a capacity above 110 kWh/h."))
        if contract.operator:
            tariff = self.intake.book.provider(contract.operator.code, DISTRIBUTION).on(contract.start)
            short_term_factor(tariff, Span(contract.start, contract.end))

    def _customer(self, opening: Opening) -> Customer:
        known = self.customers.get(opening.customer)
        if known is None:
            return bulk.new(
                Customer,
                number=opening.customer,
                name=opening.name,
                nip=opening.nip,
                is_business=opening.business,
                email=opening.email,
                phone=opening.phone,
                address=opening.address,
                postal_address=opening.postal_address,
                wants_e_invoices=opening.e_invoices,
            )
        if not known.address:
            raise CellRefusal(
                "customer", N_("Customer %(number)s is anonymised. Give a new number."), number=known.number
            )
        if known.name.casefold() != opening.name.casefold() or (opening.nip and opening.nip != known.nip):
            raise CellRefusal(
                "customer",
                N_("Number %(number)s belongs to %(name)s, with other details."),
                number=known.number,
                name=known.name,
            )
        return known

    def _place_in_area(self, point: Point, opening: Opening) -> None:
        area = self.areas[opening.area]
        if area.gas != opening.gas:
            # An area that only a calorific file has named had its gas guessed from the values.
            low, high = PLAUSIBLE_KWH_PER_M3[opening.gas]
            in_use = area.points.exists() or any(site.point.area is area for site in self.sites.values())
            if in_use or area.values.exclude(kwh_per_m3__range=(low, high)).exists():
                raise CellRefusal("gas", N_("Area %(area)s carries gas %(gas)s."), area=area, gas=area.gas)
            area.gas = opening.gas
            area.save()
        if point.area_id and point.area_id != area.pk:
            raise CellRefusal("area", N_("The point lies in area %(area)s."), area=point.area)
        point.area = area
        if opening.recorder and not point.has_recorder:
            point.has_recorder = True
            self._changed.append(point)

    def _open_meter(self, site: Site, contract: Contract, opening: Opening) -> None:
        day = contract.opened_on
        self._remove_replaced_meter(site, day, opening.meter)
        is_new = not any(dial.meter.removed_on is None for dial in site.dials)
        if not is_new:
            with CellRefusal.about("meter"):
                dial = site.dial(day, opening.meter)
            if any(not other.on(day) for other in site.dials_after(day) if other is not dial):
                raise CellRefusal("meter", N_("The point's other meters need a reading for %(day)s first."), day=day)
        else:
            dial = Dial(
                bulk.new(Meter, point=site.point, serial=opening.meter, digits=opening.digits, installed_on=day)
            )
        reading = self.intake.draft(dial, day=day, value=opening.opening_reading, kind=Reading.Kind.OPENING)
        with CellRefusal.about("opening_reading"):
            self.intake.open(site, dial, reading)
        if is_new:
            site.dials.append(dial)
            self._meters.append(dial.meter)

    def _remove_replaced_meter(self, site: Site, day: date, serial: str) -> None:
        """A point that stood empty may have been given another meter. The old one ends at its last reading."""
        working = site.dials_after(day)
        if len(working) != 1 or working[0].meter.serial.casefold() == serial.casefold():
            return
        meter, last_read = working[0].meter, working[0].readings[-1].date
        if last_read < day and all(each.span.end <= last_read for each in site.contracts):
            meter.removed_on = last_read
            self._changed.append(meter)

    def _is_on_file(self, site: Site, contract: Contract, opening: Opening) -> bool:
        """A customer may have several contracts on one point, each with a share (PGNiG pt 3.2).

        But a row that repeats a contract with other figures must not pass for a change that was made.
        """
        twins = [each for each in site.contracts if _is_twin(each, contract, opening)]
        unnamed = [each for each in twins if each.pk and each.pk not in self.named]
        if same := next((each for each in unnamed if not self._differing(site, each, opening)), None):
            self.named.add(same.pk)
            return True
        has_room = sum(self._opening_terms(each).share for each in twins) + opening.share <= WHOLE
        if not twins or (has_room and not (unnamed and self.intake.source == Reading.Source.IMPORT)):
            return False
        if columns := min((self._differing(site, each, opening) for each in unnamed or twins), key=len):
            raise CellRefusal(
                columns[0], N_("This contract is on file with another value. Change it on the customer's page.")
            )
        return True

    def _opening_terms(self, contract: Contract) -> Terms:
        """As they were before staff changed them."""
        first = self._terms_of(contract)[0]
        return first.history.earliest() if first.pk and first.reason != Terms.Reason.START else first

    def _differing(self, site: Site, twin: Contract, opening: Opening) -> list[str]:
        terms = self._opening_terms(twin)
        values = {
            each.value for dial in site.dials for each in (*dial.readings, *dial.aside) if each.date == twin.opened_on
        }
        prices, area = self._prices(opening), site.point.tariff_area
        groups = {
            name: getattr(terms, name).casefold() in (code.casefold(), code_in_area(code, area).casefold())
            for name in ("seller_group", "list_group", "operator_group")
            if (code := getattr(opening, name))
        }
        stated = Terms(excise=opening.excise, excise_share=opening.excise_share)
        settle_excise_share(stated)
        same = {
            "capacity": opening.capacity == terms.capacity,
            "excise": stated.excise == terms.excise,
            "excise_share": stated.excise_share == terms.excise_share,
            "share": opening.share == terms.share,
            **groups,
            **{
                _COLUMNS.get(name, name): (prices[name] or None) == (getattr(terms, name) or None)
                for name in PRICE_FIELDS
            },
            "price_list": fold(opening.price_list) == fold(terms.price_list),
            "tariff_area": area_code(opening.tariff_area) in ("", area) or not area,
            "opening_reading": opening.opening_reading in values,
        }
        return [column for column, is_same in same.items() if not is_same]


def _is_twin(known: Contract, new: Contract, opening: Opening) -> bool:
    return (known.customer.number, known.start, known.seller_id, known.operator_id) == (
        opening.customer,
        new.start,
        new.seller_id,
        new.operator_id,
    )
