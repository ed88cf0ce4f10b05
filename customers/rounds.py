"""A round is one pass of a step over many contracts or customers. Those that fail are left out and shown to staff."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeVar

from django.db import transaction
from django.db.models import QuerySet

from config.common import clock, locks
from config.common.batches import batches
from config.common.isolation import Work, isolate
from config.common.refusal import Refusal
from config.common.words import in_both_languages
from customers.models import Contract, Customer, Fault

T = TypeVar("T")
Step = Fault.Step
# The part of a step's candidates that one worker takes. None stands for all, which the step then finds itself.
Among = Collection[int] | None


@dataclass
class Round:
    step: Step
    over: type[Contract] | type[Customer]
    causes: dict[int, Refusal] = field(default_factory=dict)

    def do(self, ids: Iterable[int], work: Work[T], *, size: int = 200, writes: bool = True) -> list[T]:
        """Gives the results of the work for all the ids on which it succeeds. See `isolate`."""
        done = isolate(ids, work, what=f"{self.step}: {self.over.__name__}", size=size, writes=writes)
        self.causes |= done.causes
        return done.results

    def look(self, ids: Iterable[int], work: Work[T]) -> list[T]:
        """Does work that only reads."""
        return self.do(ids, work, writes=False)


@contextmanager
def round_of(step: Step, over: type[Contract] | type[Customer], among: Among = None) -> Iterator[Round]:
    """At its end, the step's faults on record are those of this round. With `among`, only those ids' are replaced."""
    this = Round(step, over)
    yield this
    found = set(_described(this))
    faults = Fault.objects.filter(step=step)
    if among is not None:
        faults = faults.filter(contract__in=among) if over is Contract else faults.filter(customer__in=among)
    if found != set(_on_record(faults)):
        _record(step, faults, found)


def drop_faults(step: Step, *, but_of: Iterable[int]) -> None:
    """Drops the faults of the contracts or customers that the step no longer goes over."""
    kept = set(but_of)
    faults = Fault.objects.filter(step=step).values_list("pk", "contract", "customer")
    for batch in batches([pk for pk, contract, customer in faults if (contract or customer) not in kept]):
        with transaction.atomic():
            locks.hold("faults")
            Fault.objects.filter(pk__in=batch).delete()


# The customer, the contract if there is one, and the cause in Polish and English.
_Description = tuple[int, int | None, str, str]
_DESCRIBING = ("customer_id", "contract_id", "cause_pl", "cause_en")


def _described(done: Round) -> Iterator[_Description]:
    is_by_contract = done.over is Contract
    for batch in batches(done.causes):
        rows = done.over._default_manager.filter(pk__in=batch)
        for pk, customer_id in rows.values_list("pk", "customer" if is_by_contract else "id"):
            words = in_both_languages(done.causes[pk])
            yield customer_id, pk if is_by_contract else None, words.pl, words.en


def _on_record(faults: QuerySet[Fault]) -> dict[_Description, int]:
    return {(each.customer_id, each.contract_id, each.cause_pl, each.cause_en): each.pk for each in faults.all()}


@transaction.atomic
def _record(step: Step, faults: QuerySet[Fault], found: set[_Description]) -> None:
    """A fault that goes on keeps its row, and so the time when it began."""
    locks.hold("faults")
    known = _on_record(faults)
    for batch in batches(pk for description, pk in known.items() if description not in found):
        Fault.objects.filter(pk__in=batch).delete()
    new = (dict(zip(_DESCRIBING, each, strict=True)) for each in sorted(found.difference(known)))
    Fault.objects.bulk_create((Fault(step=step, since=clock.now(), **each) for each in new), batch_size=500)
