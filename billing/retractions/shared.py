"""Ways back for what is no one customer's: whole files, and the figures that prices rest on."""

from django.db.models import Exists, Min, OuterRef, QuerySet
from django.utils import timezone

from billing.locks import lock_payments
from billing.models import Entry
from billing.onboarding.balances import withdraw_balances
from billing.retractions.way import Asked, Way, listed, remove
from config.common.refusal import N_, Message, Refusals
from customers.models import Point, Reading
from customers.readings.unimporting import first_of_each_file, imported_readings, unimport
from tariffs.models import CalorificValue, ExciseRate, UnconfirmedFact, VatRate
from tariffs.queries import lock_prices

MOST_POINTS_NAMED = 20


def _unimport(first: Reading, _asked: Asked) -> Message:
    count, causes = unimport(first.entered_at)
    points = Point.objects.filter(pk__in=list(causes)[:MOST_POINTS_NAMED]).order_by("number")
    left = [Message("%(point)s: %(cause)s", point=point, cause=causes[point.pk]) for point in points]
    outcome = Refusals(
        N_("Points put back: %(count)s. Left as they are: %(left)s."), left, count=count, left=len(causes)
    )
    if not count:
        raise outcome
    return outcome


def _in_file(first: Reading) -> QuerySet[Reading]:
    return imported_readings().filter(entered_at=first.entered_at)


def _of_file(first: Reading) -> Message:
    count = _in_file(first).count()
    when = timezone.localtime(first.entered_at)
    return listed(when.date(), f"{when:%H:%M}", first.entered_by, Message(N_("rows: %(count)s"), count=count))


def _opening_balances() -> QuerySet[Entry]:
    return Entry.objects.filter(kind=Entry.Kind.OPENING, undone_by=None)


def _first_of_each_set() -> QuerySet[Entry]:
    firsts = _opening_balances().order_by().values("issuer", "date").annotate(first=Min("pk")).values("first")
    return Entry.objects.filter(pk__in=firsts)


def _in_set(first: Entry) -> QuerySet[Entry]:
    return _opening_balances().filter(issuer=first.issuer, date=first.date)


def _of_set(first: Entry) -> Message:
    count = _in_set(first).count()
    return listed(first.issuer, first.date, Message(N_("rows: %(count)s"), count=count))


def _withdraw_set(first: Entry, asked: Asked) -> None:
    withdraw_balances(first.issuer, first.date, today=asked.now.date(), by=asked.by)


def _doubt_again(fact: UnconfirmedFact, _asked: Asked) -> None:
    fact.confirmed_at = fact.confirmed_by = None
    fact.save()


READINGS_FILE = Way(
    name="readings-file",
    title=N_("File of readings"),
    effect=N_(
        "Its readings are removed, and those that they displaced stand again. A point on which one of them has been "
        "billed is left as it is: correct that reading."
    ),
    permission="customers.change_reading",
    standing=first_of_each_file,
    describe=_of_file,
    undo=_unimport,
    rows_with=_in_file,
)
OPENING_BALANCES = Way(
    name="opening-balances",
    title=N_("Opening balances"),
    effect=N_("All of this issuer's opening balances as of this day are withdrawn. Then import the right file."),
    permission="billing.add_entry",
    standing=_first_of_each_set,
    lock=lock_payments,
    describe=_of_set,
    undo=_withdraw_set,
    rows_with=_in_set,
)
CALORIFIC_VALUE = Way(
    name="calorificvalue",
    title=N_("Calorific value"),
    effect=N_("It is removed. Invoices that used it are priced again on the values that are left."),
    permission="tariffs.change_calorificvalue",
    standing=CalorificValue.objects.all,
    lock=lock_prices,
    describe=lambda value: listed(value, Message("%(value)s kWh/m³", value=value.kwh_per_m3)),
    undo=remove,
)
VAT_RATE = Way(
    name="vatrate",
    title=N_("VAT rate"),
    effect=N_("It is removed, and the rate before it runs on. Invoices that used it are drafted for correction."),
    permission="tariffs.change_vatrate",
    # Without the first, some days would have none.
    standing=lambda: VatRate.objects.filter(Exists(VatRate.objects.filter(valid_from__lt=OuterRef("valid_from")))),
    lock=lock_prices,
    describe=listed,
    undo=remove,
)
EXCISE_RATE = Way(
    name="exciserate",
    title=N_("Excise rate"),
    effect=N_("It is removed, and the rate before it runs on."),
    permission="tariffs.change_exciserate",
    standing=lambda: ExciseRate.objects.filter(
        Exists(ExciseRate.objects.filter(gas=OuterRef("gas"), valid_from__lt=OuterRef("valid_from")))
    ),
    lock=lock_prices,
    describe=listed,
    undo=remove,
)
CONFIRMATION = Way(
    name="confirmation",
    title=N_("Confirmation of a tariff's fact"),
    effect=N_("Nothing more is billed on it until it is confirmed again. Invoices already issued stand."),
    permission="tariffs.approve_tariff",
    standing=lambda: UnconfirmedFact.objects.exclude(confirmed_at=None),
    lock=lock_prices,
    describe=lambda fact: listed(fact.tariff, fact),
    undo=_doubt_again,
)
