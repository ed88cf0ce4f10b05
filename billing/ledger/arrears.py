"""Keeps each account's `Arrears`. A change only marks its customer, and `catch_up` works the figures out later."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from decimal import Decimal
from operator import attrgetter
from typing import Any

from django.apps import apps as installed
from django.db import transaction
from django.db.models import Count, Exists, Model, OuterRef, Q, Sum
from django.db.models.signals import post_save, pre_delete, pre_save

from billing.ledger import revisits
from billing.ledger.queries import Account, accounts_of, debtor_ids
from billing.ledger.stages import Step, next_step
from billing.models import Complaint, Dispute, Entry, Issuer, Letter, LetterWithdrawal, Receipt, Relief
from billing.models.arrears import Arrears, Stage, StaleArrears
from billing.models.base import ZERO
from config.common import locks
from config.common.batches import batches as in_batches
from config.common.words import in_both_languages
from customers.models import Contract, Customer, Suspension
from customers.rounds import Among
from tariffs.rules.periods import DAY
from tariffs.rules.rounding import to_grosz

# So many customers are worked out in one transaction, or while somebody waits for a page.
BATCH = 200
FIGURES = ("stage", "owed", "overdue", *Arrears.BANDS, "first_due_on")
_KEPT = [*FIGURES, "rank", "next_step_pl", "next_step_en", "expires_on"]
# The rows that the figures rest on, and the way from each to its customer.
_SOURCES: dict[type[Model], str] = {
    **dict.fromkeys((Entry, Letter, Relief, Complaint, Dispute, Contract), "customer_id"),
    **dict.fromkeys((Receipt, LetterWithdrawal), "letter.customer_id"),
    Suspension: "contract.customer_id",
    Customer: "pk",
}


def work_out(customer_ids: Collection[int], today: date) -> list[Arrears]:
    """Gives these customers' unsaved rows, from the ledger."""
    return _rows(customer_ids, accounts_of(customer_ids, today), today)


def _rows(customer_ids: Collection[int], accounts: Iterable[Account], today: date) -> list[Arrears]:
    contracts = defaultdict(list)
    for contract in Contract.objects.in_force(today).filter(customer__in=customer_ids).prefetch_related("suspensions"):
        contracts[contract.customer_id].append(contract)
    steps = ((each, next_step(each, contracts[each.customer.pk])) for each in accounts)
    return [_row(account, step) for account, step in steps if step]


def _row(account: Account, step: Step) -> Arrears:
    words, next_due = in_both_languages(step.words), account.next_due
    is_quiet = step.stage in (Stage.CURRENT, Stage.AGREED)
    return Arrears(
        issuer=account.issuer,
        customer=account.customer,
        stage=step.stage,
        rank=Stage.values.index(step.stage),
        next_step_pl=words.pl,
        next_step_en=words.en,
        owed=account.owed,
        overdue=account.overdue,
        first_due_on=next_due,
        expires_on=(next_due if is_quiet and next_due else account.today) + DAY,
        **dict(zip(Arrears.BANDS, account.by_age, strict=True)),
    )


def behind(today: date, *, most: int | None = BATCH, between: tuple[int, int] | None = None) -> set[int]:
    """Finds customers whose rows may be out of date, the latest changes first."""
    whose = Q(customer_id__gte=between[0], customer_id__lte=between[1]) if between else Q()
    marked = StaleArrears.objects.filter(whose).order_by("-pk").values_list("customer_id", flat=True)[:most]
    expired = Arrears.objects.filter(whose, expires_on__lte=today).values_list("customer", flat=True)[:most]
    return {*marked, *expired}


def catch_up(today: date, *, batches: int | None = None) -> int:
    """Brings the rows up to date, or only so many batches of them. Gives the number of customers done."""
    done = rounds = 0
    while rounds != batches and (customer_ids := behind(today)):
        refresh(customer_ids, today)
        done, rounds = done + len(customer_ids), rounds + 1
    return done


@transaction.atomic
def refresh(customer_ids: Collection[int], today: date) -> None:
    locks.hold("arrears")
    # Read before the ledger is, so that a mark which comes meanwhile stays.
    marks = dict(StaleArrears.objects.filter(customer_id__in=customer_ids).values_list("pk", "customer_id"))
    accounts = accounts_of(customer_ids, today)
    revisits.renew(set(marks.values()), accounts)
    rows = _rows(customer_ids, accounts, today)
    wanted = {(row.customer_id, row.issuer_id) for row in rows}
    kept = Arrears.objects.filter(customer__in=customer_ids).values_list("pk", "customer", "issuer")
    Arrears.objects.filter(pk__in=[pk for pk, *account in kept if tuple(account) not in wanted]).delete()
    Arrears.objects.bulk_create(rows, update_conflicts=True, unique_fields=["customer", "issuer"], update_fields=_KEPT)
    for batch in in_batches(marks):
        StaleArrears.objects.filter(pk__in=batch).delete()


def listed_or_due(between: tuple[int, int] | None = None) -> set[int]:
    """Finds every customer who has a row, or may need one; or only those from one id to another."""
    whose = Q(customer__pk__range=between) if between else Q()
    cut_off = Contract.with_annulled.filter(whose, suspensions__ground=Suspension.Ground.DEBT)
    rows = (cut_off, Arrears.objects.filter(whose))
    return {*debtor_ids(whose), *(pk for each in rows for pk in each.values_list("customer", flat=True))}


def maybe_outdated(today: date) -> list[int]:
    """Finds those who are behind, and those whom a day can change unmarked: a cut begins, or a tariff ranks interest anew."""
    cuts = Suspension.objects.filter(Q(end=None) | Q(end__gt=today), ground=Suspension.Ground.DEBT, start__lte=today)
    noted = Letter.objects.filter(customer=OuterRef("customer"), kind=Letter.Kind.INTEREST)
    unmarked = (
        *cuts.values_list("contract__customer", flat=True),
        *Arrears.objects.filter(Exists(noted)).values_list("customer", flat=True),
    )
    return sorted(behind(today, most=None).union(unmarked))


def rebuild(today: date, among: Among = None) -> int:
    """Works out afresh every debtor's rows, or these customers'."""
    if among is None:
        StaleArrears.mark(listed_or_due())
        return catch_up(today)
    for batch in in_batches(among, BATCH):
        refresh(batch, today)
    return len(among)


def overdue_totals(today: date) -> tuple[int, Decimal]:
    """Counts the overdue accounts and sums what they owe, without writing: the latest changes are read afresh."""
    changed = behind(today)
    kept = Arrears.objects.filter(overdue__gt=0).exclude(customer__in=changed)
    sums = kept.aggregate(count=Count("pk"), total=Sum("overdue", default=ZERO))
    fresh = [each.overdue for each in (accounts_of(changed, today) if changed else ()) if each.overdue]
    return sums["count"] + len(fresh), to_grosz(sums["total"]) + sum(fresh, ZERO)


def connect() -> None:
    for model in _SOURCES:
        post_save.connect(_changed, sender=model)
    for model in (Complaint, Dispute, Receipt, Suspension):
        pre_delete.connect(_changed, sender=model)
    pre_save.connect(_threshold_changes, sender=Issuer)


def _changed(*, sender: type[Model], instance: Model, created: bool = False, raw: bool = False, **signal: Any) -> None:
    if not raw and not (created and sender is Customer):
        StaleArrears.mark([attrgetter(_SOURCES[sender])(instance)])


def _threshold_changes(*, instance: Issuer, raw: bool = False, **signal: Any) -> None:
    if (
        not raw
        and Issuer.objects.filter(pk=instance.pk).exclude(reminder_threshold=instance.reminder_threshold).exists()
    ):
        late: Iterable[int] = Arrears.objects.filter(issuer=instance, overdue__gt=0).values_list("customer", flat=True)
        StaleArrears.mark(late)


def mark_after_upgrade(*, using: str, apps: Any = installed, **signal: Any) -> None:
    """Data from before these figures were kept has none. Takes the arguments of the `post_migrate` signal."""
    try:
        kept, marks = (apps.get_model("billing", name).objects.using(using) for name in ("Arrears", "StaleArrears"))
    except LookupError:
        return
    if not kept.exists() and not marks.exists():
        customers = Entry.objects.using(using).order_by().values_list("customer", flat=True).distinct()
        StaleArrears.mark(customers, using=using)
