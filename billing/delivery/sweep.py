"""Finds newly issued documents and decides, once for each, how it goes.

The numbers of a series are committed in order, which primary keys are not. So a bookmark in each series
misses nothing, and a sweep that finds nothing reads only the counters."""

from collections.abc import Generator
from datetime import datetime, timedelta

from django.db import transaction

from billing.delivery.operations import because, may_email
from billing.issuers.numbering import INVOICES
from billing.models import Counter, Invoice, Letter
from billing.models.delivery import Bookmark, Delivery
from config.common.refusal import N_, Message

STEP = 500
# Older documents are history, as in a database from before the outbox. Nobody wants years of them at once.
OLDEST_DAYS = 45


def sweep(now: datetime) -> Generator[int, None, None]:
    """Yields after each transaction how many documents it queued, so that the caller may stop there."""
    read = {(each.issuer_id, each.series): each.last for each in Bookmark.objects.all()}
    for counter in Counter.objects.filter(series__in=[INVOICES, *Letter.Kind.values]).order_by("pk"):
        last = read.get((counter.issuer_id, counter.series), 0)
        while last < counter.last:
            last, queued = _step(counter, now)
            yield queued


@transaction.atomic
def _step(counter: Counter, now: datetime) -> tuple[int, int]:
    bookmark = Bookmark.objects.select_for_update().get_or_create(issuer_id=counter.issuer_id, series=counter.series)[0]
    end = max(bookmark.last, min(bookmark.last + STEP, counter.last))
    series = Invoice.objects.all() if counter.series == INVOICES else Letter.objects.filter(kind=counter.series)
    # Staff may have been quicker than the sweep.
    new = series.filter(issuer_id=counter.issuer_id, sequence__gt=bookmark.last, sequence__lte=end, deliveries=None)
    too_old = because(Message(N_("It was over %(days)s days old when the outbox found it."), days=OLDEST_DAYS))
    deliveries = []
    for document in (
        new.filter(customer__anonymisation=None).select_related("customer").defer("frozen").order_by("sequence")
    ):
        is_old = document.issued_on < now.date() - timedelta(days=OLDEST_DAYS)
        deliveries.append(
            Delivery(
                customer=document.customer,
                channel=Delivery.Channel.EMAIL if may_email(document) else Delivery.Channel.PAPER,
                queued_at=document.created_at if isinstance(document, Invoice) else now,
                due_at=now,
                **{str(document._meta.model_name): document},
                **({"state": Delivery.State.DROPPED, **too_old} if is_old else {}),
            )
        )
    Delivery.objects.bulk_create(deliveries, ignore_conflicts=True)
    bookmark.last = end
    bookmark.save(update_fields=["last"])
    return end, len(deliveries)
