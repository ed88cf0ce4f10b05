"""The home page of somebody with many points, such as a manager of flats: one table in place of a card for each."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.contrib.auth.models import User
from django.core.paginator import Paginator
from django.http import HttpRequest

from billing.ledger.queries import Account
from billing.models import Invoice
from config.common.access import user_of
from config.common.text import natural_order, words_of
from customers.dossier import Dossier, each_dossier
from customers.models import Contract, Reading
from customers.readings.offers import Offer, offers
from tariffs.queries import price_book

# More contracts or accounts than this are listed, not shown one by one.
FEW = 3
ROWS = 15


@dataclass(frozen=True)
class Row:
    dossier: Dossier
    today: date
    offers: list[Offer]
    to_pay: Decimal

    @property
    def contract(self) -> Contract:
        return self.dossier.contract

    @property
    def has_ended(self) -> bool:
        return self.contract.span.end <= self.today

    @property
    def last_readings(self) -> list[Reading]:
        dials = self.dossier.site.dials_after(min(self.today, self.contract.span.last_day))
        own = ([each for each in dial.readings if self._is_ours(each)] for dial in dials)
        return [readings[-1] for readings in own if readings]

    @property
    def is_waiting(self) -> bool:
        aside = (each for dial in self.dossier.site.dials for each in dial.aside)
        return any(each.status == Reading.Status.WAITING and self._is_ours(each) for each in aside)

    def matches(self, text: str) -> bool:
        """Each word begins a word of the address, the numbers or the customer's name. Flat 1 is not flat 12."""
        point, customer = self.contract.point, self.contract.customer
        serials = " ".join(dial.meter.serial for dial in self.dossier.site.dials)
        known = words_of(f"{point.address} {point.number} {serials} {customer.name} {customer.number}")
        return all(
            word in known if word.isdecimal() and len(word) < 4 else any(each.startswith(word) for each in known)
            for word in words_of(text)
        )

    def _is_ours(self, reading: Reading) -> bool:
        return self.contract.opened_on <= reading.date <= self.contract.span.end


def contract_ids_of(user: User) -> list[int]:
    return list(Contract.objects.filter(customer__user=user).values_list("pk", flat=True))


def points_table(request: HttpRequest, accounts: Sequence[Account], *, today: date) -> dict[str, Any]:
    """Gives what `portal/_points.html` shows. Contracts that have ended come last."""
    unpaid, searched = _to_pay_by_contract(accounts), request.GET.get("q", "")
    rows = [
        Row(dossier, today, offers(dossier, today), unpaid[dossier.contract.pk])
        for dossier in each_dossier(contract_ids_of(user_of(request)), price_book())
    ]
    rows.sort(key=lambda row: (row.has_ended, natural_order(row.contract.point.address), row.contract.pk))
    expected = [offer.deadline for row in rows for offer in row.offers if offer.deadline]
    return {
        "page": Paginator([row for row in rows if row.matches(searched)], ROWS).get_page(request.GET.get("page")),
        "searched": searched,
        "can_send": any(not offer.needs_photo for row in rows for offer in row.offers),
        "readings_due": len(expected),
        "readings_due_by": min(expected, default=None),
    }


def _to_pay_by_contract(accounts: Sequence[Account]) -> dict[int | None, Decimal]:
    dues = [due for each in accounts for due in each.dues_now]
    unpaid = Invoice.objects.filter(pk__in=[due.debt.entry.invoice_id for due in dues])
    contracts: dict[int | None, int | None] = dict(unpaid.values_list("pk", "contract"))
    amounts: dict[int | None, Decimal] = defaultdict(Decimal)
    for due in dues:
        amounts[contracts.get(due.debt.entry.invoice_id)] += due.open
    return amounts
