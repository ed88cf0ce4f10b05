"""Records why a contract's gas is exempt, and finds the contracts whose exemption lacks its papers."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import OuterRef, Q, QuerySet, Subquery, Sum
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.locks import lock_contracts
from billing.models import Invoice
from billing.models.exemption import Exemption, Ground
from config.common.refusal import N_, Refusal
from customers.models import Contract, Terms
from tariffs.queries import excise_rates
from tariffs.rules.excise import find_excise_rate
from tariffs.rules.periods import add_months
from tariffs.rules.tariff import MJ_PER_KWH, SMALL_CAPACITY, Excise, Gas

# Up to these m³ an hour and m³ a year, a household needs no declaration (Excise Act, art. 31b(6)).
HOUSEHOLD_LIMITS = {Gas.E: (10, 8000), Gas.LW: (25, 10650), Gas.LS: (25, 10650)}


@transaction.atomic
def record_exemption(
    contract: Contract, ground: str, *, valid_from: date, declared_on: date | None = None, by: User | None
) -> Exemption:
    lock_contracts([contract.pk])
    if contract.seller_id is None:
        raise Refusal(N_("No gas is sold under this contract, so it bears no excise."))
    contract.check_covers(valid_from)
    if ground == Ground.AIR_AND_SEA and declared_on is None:
        raise Refusal(N_("This ground needs the buyer's declaration."))
    newest = contract.exemptions.standing().filter(valid_from=valid_from).last()
    if newest and (newest.ground, newest.declared_on) == (ground, declared_on):
        return newest
    return contract.exemptions.create(ground=ground, valid_from=valid_from, declared_on=declared_on, entered_by=by)


@transaction.atomic
def record_for_all(contracts: Sequence[Contract], ground: str, *, by: User | None) -> None:
    """Records one ground from each contract's start."""
    lock_contracts([each.pk for each in contracts])
    for contract in contracts:
        record_exemption(contract, ground, valid_from=contract.start, by=by)


def withdraw_exemption(exemption: Exemption, *, reason: str, by: User | None) -> None:
    if not Exemption.objects.standing().filter(pk=exemption.pk).update(withdrawn_because=reason, withdrawn_by=by):
        raise Refusal(N_("This ground has been withdrawn already."))


def without_ground(today: date) -> QuerySet[Contract]:
    """Exempt contracts of buyers with a NIP that name no ground. Any other buyer is taken for a household."""
    return _exempt(Contract.objects.exclude(customer__nip=""), today).filter(ground=None)


def undeclared_households(today: date, among: Collection[int] | None = None) -> QuerySet[Contract]:
    """Those over a limit by their capacity, their declared use or the gas settled in the last twelve months."""
    of_gas = Q(kind__in=[Invoice.Kind.SETTLEMENT, Invoice.Kind.TOP_UP])
    corrected = Q(corrects__kind__in=[Invoice.Kind.SETTLEMENT, Invoice.Kind.TOP_UP])
    recent = Invoice.objects.filter(of_gas | corrected, period_end__gt=add_months(today, -12))
    contracts, terms = Contract.objects.all(), Terms.objects.all()
    if among is not None:
        contracts = contracts.filter(pk__in=among)
        recent, terms = recent.filter(contract__in=among), terms.filter(contract__in=among)
    used = recent.values("contract").annotate(m3=Sum("volume_m3"))
    rates, is_over = excise_rates(), Q(pk__in=[])
    for gas, (hourly, yearly) in HOUSEHOLD_LIMITS.items():
        rate = find_excise_rate(rates, gas, today)
        # The tariffs treat 110 kWh/h as 10 m³/h, though it is a shade more.
        most = max(SMALL_CAPACITY, int(hourly * rate.nominal_mj_per_m3 / MJ_PER_KWH) if rate else 0)
        is_over |= Q(point__area__gas=gas) & (Q(capacity__gt=most) | Q(annual_m3__gt=yearly) | Q(settled_m3__gt=yearly))
    # Narrowed first, so that the terms and grounds are looked up for a few contracts and not for all.
    least = min(yearly for _hourly, yearly in HOUSEHOLD_LIMITS.values())
    candidates = contracts.filter(
        Q(annual_m3__gt=least)
        | Q(pk__in=terms.filter(capacity__gt=SMALL_CAPACITY).values("contract"))
        | Q(pk__in=used.filter(m3__gt=least).values("contract"))
    ).annotate(settled_m3=Subquery(used.filter(contract=OuterRef("pk")).values("m3")))
    is_household = Q(ground=Ground.HOUSEHOLD) | Q(ground=None, customer__nip="")
    return _exempt(candidates, today).filter(is_household, is_over, declared_on=None)


def _exempt(contracts: QuerySet[Contract], today: date) -> QuerySet:
    """Those that sell exempt gas today, each with its `capacity`, `ground` and `declared_on`."""
    terms = Terms.objects.filter(contract=OuterRef("pk"), valid_from__lte=today).order_by("-valid_from")
    grounds = Exemption.objects.standing().filter(contract=OuterRef("pk"), valid_from__lte=today).reverse()
    selling = contracts.filter(Q(end=None) | Q(end__gt=today), start__lte=today, seller__isnull=False)
    return selling.annotate(
        excise=Subquery(terms.values("excise")[:1]),
        capacity=Subquery(terms.values("capacity")[:1]),
        ground=Subquery(grounds.values("ground")[:1]),
        declared_on=Subquery(grounds.values("declared_on")[:1]),
    ).filter(excise=Excise.EXEMPT)


def tasks(today: date) -> Iterator[tuple[int, str, str]]:
    """For the staff's first page. Each is a count, its words and its link."""
    link = reverse("office:exemptions")
    yield undeclared_households(today).count(), _("Households over the excise limits with no declaration"), link
    yield without_ground(today).count(), _("Businesses exempt from excise with no ground on file"), link
