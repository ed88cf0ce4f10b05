"""Takes a whole file of readings back, so that the right one can be imported in its place."""

from datetime import datetime
from itertools import pairwise

from django.db import transaction
from django.db.models import Exists, OuterRef, ProtectedError, QuerySet

from config.common.isolation import isolate
from config.common.refusal import N_, Refusal
from customers.loading import load_sites
from customers.locks import locking
from customers.metering import Site
from customers.models import Contract, Point, Reading
from customers.readings.operations import can_withdraw

Status, Source = Reading.Status, Reading.Source


def imported_readings() -> QuerySet[Reading]:
    """Those of one file share `entered_at`. Opening readings come with their contracts, and go with them."""
    return Reading.objects.filter(source=Source.IMPORT).exclude(kind=Reading.Kind.OPENING)


def first_of_each_file() -> QuerySet[Reading]:
    earlier = imported_readings().filter(entered_at=OuterRef("entered_at"), pk__lt=OuterRef("pk"))
    return imported_readings().filter(~Exists(earlier))


@transaction.atomic
def unimport(entered_at: datetime) -> tuple[int, dict[int, Refusal]]:
    """Removes a file's readings and what was computed from them. Whatever they displaced stands again.

    A point is put back whole or not at all. Gives the number of those put back, and why each of the rest was not.
    """
    ours = Reading.objects.filter(entered_at=entered_at, source__in=[Source.IMPORT, Source.RULE])
    points = Point.objects.filter(pk__in=ours.values("meter__point"))

    def put_back(point_ids: list[int]) -> list[int]:
        _remove(ours.filter(meter__point__in=point_ids), load_sites(point_ids))
        for site in load_sites(point_ids).values():
            _check_order(site)
        Contract.objects.filter(point__in=point_ids).update(needs_recheck=True)
        return point_ids

    done = isolate(list(locking(points).values_list("pk", flat=True)), put_back, what="unimport: Point")
    return len(done.results), done.causes


def _remove(readings: QuerySet[Reading], sites: dict[int, Site]) -> None:
    found = {each.pk: each for each in readings.select_related("meter").order_by("pk")}
    displaced = []
    for reading in (each for each in found.values() if each.status == Status.ACCEPTED):
        # A file may have displaced one of its own rows.
        earlier = reading.replaces_id
        while earlier in found:
            earlier = found[earlier].replaces_id
        if earlier:
            displaced.append(earlier)
        elif not can_withdraw(sites[reading.meter.point_id], reading):
            raise Refusal(
                N_("The reading of %(day)s has been billed, or ends a contract or a meter."), day=reading.date
            )
    readings.update(replaces=None)
    try:
        readings.delete()
    except ProtectedError as error:
        raise Refusal(N_("One of its readings has been corrected or complained about since.")) from error
    Reading.objects.filter(pk__in=displaced).update(status=Status.ACCEPTED, decided_by=None, decided_at=None)


def _check_order(site: Site) -> None:
    for earlier, later in (pair for dial in site.dials for pair in pairwise(dial.readings)):
        if earlier.total > later.total:
            raise Refusal(N_("The reading of %(day)s would be below the one before it."), day=later.date)
