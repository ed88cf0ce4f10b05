"""A customer's choice of how often to be settled, among the groups of one band (PGNiG pt 3.3.5-3.3.7)."""

from dataclasses import dataclass
from datetime import date

from django.db import transaction

from config.common.refusal import N_, Refusal
from customers.contracts.terms import change_terms
from customers.dossier import Dossier, load_dossier
from customers.models import Terms
from tariffs.rules.contract_year import choice_takes_effect
from tariffs.rules.qualification import counterpart
from tariffs.rules.tariff import Group


@dataclass(frozen=True)
class Choice:
    current: Group
    groups: list[Group]
    first_day: date
    cutoff_day: int
    # Why the customer cannot change now, if that is so.
    obstacle: Refusal | None


def choice_for(dossier: Dossier, today: date) -> Choice | None:
    stretch = dossier.stretch_on(today)
    side = stretch.seller if stretch and today in dossier.metered else None
    terms = dossier.terms_on(today)
    # An own price is the same in every group.
    if (
        side is None
        or (terms.has_own_price and not terms.protected_share)
        or side.tariff.parameters.choice_cutoff_day is None
    ):
        return None
    cutoff_day = side.tariff.parameters.choice_cutoff_day
    first_day = choice_takes_effect(today, cutoff_day=cutoff_day)
    # A qualification may already have set another band for that day.
    current = side.tariff.groups.get(dossier.terms_on(first_day).seller_group, side.group)
    band = [group for group in side.tariff.groups.values() if group.band == current.band]
    if len(band) < 2:
        return None
    return Choice(current, band, first_day, cutoff_day, _obstacle(dossier, today, first_day))


@transaction.atomic
def choose_group(contract_id: int, *, code: str, today: date) -> Terms:
    dossier = load_dossier(contract_id, lock=True)
    choice = choice_for(dossier, today)
    if choice is None or code not in [group.code for group in choice.groups]:
        raise Refusal(N_("This group is not among those that you can choose."))
    if choice.obstacle:
        raise choice.obstacle
    groups = {"seller_group": code} | _operators_group(dossier, choice, code, today)
    return change_terms(contract_id, day=choice.first_day, reason=Terms.Reason.CHOICE, **groups)


def _operators_group(dossier: Dossier, choice: Choice, code: str, today: date) -> dict[str, str]:
    """Where the operator has a group for each way of settling too, its group goes along (PGNiG pt 5.1.2)."""
    stretch = dossier.stretch_on(choice.first_day) or dossier.stretch_on(today)
    side = stretch.operator if stretch else None
    alike = side and counterpart(side.tariff, current=side.group, was_beside=choice.current.code, now_beside=code)
    return {"operator_group": alike.code} if alike else {}


def _obstacle(dossier: Dossier, today: date, first_day: date) -> Refusal | None:
    if first_day not in dossier.contract.span:
        return Refusal(N_("The contract ends before a change could take effect."))
    year = dossier.year_holding(first_day)
    for terms in dossier.contract.all_terms:
        if terms.reason == Terms.Reason.CHOICE and (terms.valid_from in year or terms.valid_from > today):
            return Refusal(
                N_("The group can be changed once in a contract year. You chose %(group)s from %(day)s."),
                group=terms.seller_group,
                day=terms.valid_from,
            )
    return None
