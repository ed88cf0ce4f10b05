"""Keeps back the letters that fell away while they waited to go."""

from collections.abc import Collection
from datetime import date

from django.db.models import QuerySet

from billing.ledger.letters import void_among
from billing.ledger.queries import each_account
from billing.models import Letter
from billing.models.delivery import Delivery


def not_to_be_sent(letters: Collection[Letter], today: date) -> list[Letter]:
    """Finds those that no longer apply, and the notes that only give back what such unsent ones charged."""
    accounts = list(each_account({each.customer_id for each in letters}, today))
    needless = void_among(letters, accounts)
    for note in (each for each in letters if each.kind == Letter.Kind.INTEREST and each not in needless):
        if all(line.amount < 0 for line in note.details.debts):
            charging = _notes_given_back_by(note)
            has_gone = charging.filter(deliveries__state__in=[Delivery.State.UNDER_WAY, Delivery.State.SENT]).exists()
            if not has_gone and len(void_among(charging, accounts)) == len(charging):
                needless.append(note)
    return needless


def _notes_given_back_by(note: Letter) -> QuerySet[Letter]:
    debts = note.interest_items.values("debt")
    return Letter.objects.filter(interest_items__debt__in=debts, interest_items__amount__gt=0).distinct()
