"""A run is planned as chunks of contracts. Each step is one transaction and safe to repeat.

The database alone knows what is left to do. Messages only wake workers, so one that is lost or doubled does no harm.
"""

import multiprocessing
import time
from collections.abc import Callable
from datetime import date, datetime, timedelta
from functools import partial

from django.conf import settings
from django.contrib.auth.models import User
from django.db import connection, connections, transaction
from django.db.models import F, QuerySet

from billing.charges.operations import invoice_due_charges
from billing.invoices.settling import Outcome
from billing.locks import lock_contracts
from billing.models import Chunk, Hold, Run
from billing.runs.operations import contracts_due, holding_failures, recheck_all, recheck_and_bill
from billing.runs.preview import Origin, list_bills, preview_charges, preview_contracts, preview_corrections
from config.common import bulk, clock
from config.common.batches import batches
from config.common.numbering import check_may_issue
from config.common.progress import SQLITE_PAUSE_SECONDS

PREVIEWS_KEPT = timedelta(days=7)


def open_run(*, until: date, now: datetime, by: User | None, is_preview: bool = False, is_nightly: bool = False) -> Run:
    """Stores a run that has yet to be planned."""
    check_may_issue()
    Run.objects.filter(is_preview=True, finished_at__lt=now - PREVIEWS_KEPT).delete()
    return Run.objects.create(
        until=until, started_at=now, touched_at=now, started_by=by, is_preview=is_preview, is_nightly=is_nightly
    )


def plan(run_id: int, *, now: datetime) -> list[int]:
    """Cuts a run's contracts into chunks, unless that is done, and gives the chunks that are left."""
    if run := Run.objects.filter(pk=run_id, contracts=None).first():
        foreseen = preview_corrections(now=now) if run.is_preview else None
        if not (run.is_preview or run.is_nightly):
            # Also the contracts that have nothing to bill, and so are in no chunk.
            recheck_all(now=now, note=lambda issued: _count(run_id, Outcome(issued)))
        everybody = contracts_due(run.until)
        due = contracts_due(run.until, is_nightly=True) if run.is_nightly else everybody
        with transaction.atomic():
            run = Run.objects.select_for_update(no_key=True).get(pk=run_id)
            if run.contracts is None:
                Chunk.objects.bulk_create(Chunk(run=run, contract_ids=ids) for ids in batches(due, settings.CHUNK_SIZE))
                Run.objects.filter(pk=run_id).update(contracts=len(due))
                if foreseen:
                    _count(run_id, foreseen)
                    list_bills(run_id, foreseen.invoices, Origin.RECHECK)
                else:
                    _drop_stale_holds(run.until, everybody)
    return list(Chunk.objects.filter(run=run_id).values_list("pk", flat=True))


def work_on(chunks: QuerySet[Chunk], *, now: datetime, wait: bool = False) -> bool:
    """Bills the first of these chunks that nobody else is billing. False if there is none."""
    with bulk.without_garbage_collection():
        with transaction.atomic():
            chunk = chunks.select_for_update(skip_locked=not wait, of=["self"]).select_related("run").first()
            if chunk is None:
                return False
            _count(chunk.run_id, _outcome_of(chunk, now), contracts=len(chunk.contract_ids))
            chunk.delete()
        free_until = time.monotonic() + SQLITE_PAUSE_SECONDS
    if connection.vendor == "sqlite" and len(chunk.contract_ids) >= settings.CHUNK_SIZE:
        time.sleep(max(0, free_until - time.monotonic()))
    return True


def finish_if_done(run_id: int, *, now: datetime) -> None:
    """Ends a run that has no chunk left, invoicing the fees that ride on no settlement."""
    if Chunk.objects.filter(run=run_id).exists():
        return
    with transaction.atomic():
        if (
            run := Run.objects.select_for_update(no_key=True)
            .filter(pk=run_id, finished_at=None, contracts__isnull=False)
            .first()
        ):
            if run.is_preview:
                list_bills(run_id, (fees := preview_charges(now=now)).invoices, Origin.CHARGES)
            else:
                fees = Outcome(invoice_due_charges(now=now, is_nightly=run.is_nightly))
            _count(run_id, fees)
            Run.objects.filter(pk=run_id).update(finished_at=clock.now())


def run_billing(
    *, until: date, now: datetime, by: User | None = None, workers: int = 1, report: Callable[[Run], None] | None = None
) -> Run:
    """Does a whole run here and now, in this process and `workers - 1` more."""
    run = open_run(until=until, now=now, by=by)
    chunk_count = len(plan(run.pk, now=now))
    helpers = [] if connection.vendor == "sqlite" else _fork_helpers(run.pk, min(workers, chunk_count) - 1, now)
    # At the end it waits for the chunks that others hold, and so takes over from any that has died.
    for wait in (False, True):
        while work_on(run.chunks.all(), now=now, wait=wait):
            if report:
                report(Run.objects.get(pk=run.pk))
    for helper in helpers:
        helper.join()
    finish_if_done(run.pk, now=now)
    run.refresh_from_db()
    return run


def _outcome_of(chunk: Chunk, now: datetime) -> Outcome:
    if chunk.run.is_preview:
        preview = partial(preview_contracts, run=chunk.run, now=now)
        return holding_failures(chunk.contract_ids, preview, until=chunk.run.until)[0]
    return recheck_and_bill(chunk.contract_ids, until=chunk.run.until, now=now, holds_unusual=chunk.run.is_nightly)


def _fork_helpers(run_id: int, count: int, now: datetime) -> list[multiprocessing.process.BaseProcess]:
    def help_out() -> None:
        while work_on(Chunk.objects.filter(run=run_id), now=now):
            pass

    helpers: list[multiprocessing.process.BaseProcess] = []
    for _ in range(count):
        # A connection must not be shared across a fork.
        connections.close_all()
        helpers.append(multiprocessing.get_context("fork").Process(target=help_out, daemon=True))
        helpers[-1].start()
    return helpers


def _drop_stale_holds(until: date, due: list[int]) -> None:
    """Their readings have been withdrawn, so there is no period to hold."""
    held = Hold.objects.filter(period_end__lte=until).values_list("contract", flat=True)
    stale = set(held).difference(due)
    lock_contracts(stale)
    for batch in batches(stale):
        Hold.objects.filter(contract__in=batch).delete()


def _count(run_id: int, outcome: Outcome, *, contracts: int = 0) -> None:
    Run.objects.filter(pk=run_id).update(
        done=F("done") + contracts,
        issued=F("issued") + len(outcome.invoices),
        held=F("held") + len(outcome.holds),
        kwh=F("kwh") + sum(invoice.energy_kwh for invoice in outcome.invoices),
        gross=F("gross") + sum(invoice.payable for invoice in outcome.invoices),
        touched_at=clock.now(),
    )
