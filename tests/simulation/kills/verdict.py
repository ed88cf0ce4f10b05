"""What is left to do, and what must hold once nothing is."""

import gzip
import io
from collections import Counter

from django.apps import apps
from django.conf import settings
from django.core.files.storage import default_storage
from django.db.models import FileField
from pypdf import PdfReader

from billing.audit.books import check_books
from billing.models import ChoreLog, CorrectionDraft, Entry, Hold, Invoice, Letter, OnlinePayment, Payment, Run
from billing.models.delivery import Delivery, PrintBatch
from billing.models.ksef import KsefSession, Submission
from config.common import clock
from config.common.backup.archive import GZIP_MAGIC
from config.common.models import FileImport, Job
from customers.models import Reading
from tariffs.rules.periods import gas_day
from tests.simulation.kills.company import DAY, FULL_MAILBOX, REJECTED

State, Channel = Delivery.State, Delivery.Channel
# Their rows record attempts, so a kill may rightly add some.
_MAY_DIFFER = {"Delivery", "PrintBatch", "KsefSession", "KsefReceipt"}


def left_to_do():
    rows = {
        "runs": Run.objects.filter(finished_at=None),
        "the nightly run": ChoreLog.objects.filter(name="nightly_run", done_on__lt=clock.today()),
        "daily steps": ChoreLog.objects.filter(done_on__lt=gas_day(clock.now())),
        "jobs": Job.objects.filter(finished_at=None),
        "invoices outside the outbox": Invoice.objects.filter(deliveries=None),
        "letters outside the outbox": Letter.objects.filter(deliveries=None),
        "invoices outside KSeF": _for_ksef().exclude(submission__receipt__isnull=False),
        "KSeF sessions": KsefSession.objects.filter(is_finished=False),
        "e-mails": Delivery.objects.filter(channel=Channel.EMAIL, state__in=[State.WAITING, State.UNDER_WAY]),
        "print batches": PrintBatch.objects.filter(made_at=None),
        "online payments": OnlinePayment.objects.filter(booked=None),
    }
    return {name: count for name, each in rows.items() if (count := each.count())}


def _for_ksef():
    return Invoice.objects.filter(issued_on=DAY).exclude(submission__state=Submission.State.REJECTED)


def outcome(stage):
    """All that must equal the twin's. Numbers of documents are left out, as a kill may change their order."""
    money = {
        "invoices": Invoice.objects.values_list("customer__number", "kind", "period_start", "period_end", "gross"),
        "letters": Letter.objects.values_list("customer__number", "kind"),
        "the ledger": Entry.objects.values_list("customer__number", "kind", "date", "amount"),
        "payments": Payment.objects.values_list("customer__number", "date", "amount"),
        "readings": Reading.objects.values_list("meter__serial", "date", "value", "kind", "status"),
        "drafts": CorrectionDraft.objects.values_list("invoice__number"),
        "KSeF": Submission.objects.values_list("invoice__customer__number", "state"),
        "holds": Hold.objects.values_list("contract__customer__number", "remedy"),
        "runs": Run.objects.values_list("is_preview", "is_nightly", "contracts", "done", "issued", "held", "gross"),
        "imports": FileImport.objects.values_list("kind", "state", "summary_en", "bad_rows"),
        "jobs": Job.objects.values_list("work", "state", "cause_en"),
        "files of jobs": [_content_of(job) for job in Job.objects.filter(result__has_key="file")],
        "rows": [(each.__name__, each._base_manager.count()) for each in _models() if each.__name__ not in _MAY_DIFFER],
        "e-mails without a document": {
            (each["To"], each["Message-ID"]): (each["To"],) for each in stage.inbox if not each.is_multipart()
        },
    }
    return {name: Counter(rows.values() if isinstance(rows, dict) else rows) for name, rows in money.items()}


def _models():
    return [each for each in apps.get_models() if each._meta.app_label in ("billing", "customers", "tariffs", "common")]


def _content_of(job):
    """A backup is unpacked, which checks its length and its sum."""
    with default_storage.open(job.result["file"]) as file:
        content = file.read()
    return job.work, bool(gzip.decompress(content)) if content.startswith(GZIP_MAGIC) else content.count(b"\n")


def differences(ours, twins):
    for name, rows in ours.items():
        if rows != twins[name]:
            yield f"{name}: {list(rows - twins[name])} in place of the twin's {list(twins[name] - rows)}"


def faults(stage):
    """Those that need no twin."""
    yield from map(str, check_books(reprice=True))
    yield from stage.ksef.breaches
    verdicts = [each for session in stage.ksef.sessions.values() for each in session.verdicts]
    sent = Counter(each["invoiceNumber"] for each in verdicts if each["status"]["code"] != REJECTED)
    if sent != Counter(_for_ksef().values_list("number", flat=True)):
        yield f"KSeF was sent {dict(sent)}"
    numbers = {number: held.number for number, held in stage.ksef.held.items()}
    if numbers != dict(Submission.objects.exclude(number="").values_list("invoice__number", "number")):
        yield "The KSeF numbers on file are not those that KSeF gave"
    paid = sorted(each["amount"] for each in stage.paynow.payments.values())
    if paid != sorted(100 * each.amount for each in Payment.objects.filter(identity__startswith="paynow:")):
        yield "The payments booked are not those that Paynow took"
    mailed, printed = _mailed(stage), _printed()
    waiting = Delivery.objects.filter(channel=Channel.PAPER, state=State.WAITING)
    for document in (*Invoice.objects.filter(issued_on=DAY), *Letter.objects.all()):
        by_mail = mailed[f"{document.file_stem}.pdf"]
        on_paper = printed[document.number] + document.deliveries.filter(pk__in=waiting).count()
        if max(by_mail, on_paper) != 1:
            yield f"{document.number} went {by_mail} times by e-mail and {on_paper} times on paper"


def _mailed(stage):
    return Counter(part.get_filename() for message in stage.inbox for part in message.walk() if part.get_filename())


def _printed():
    files = (PdfReader(io.BytesIO(batch.file.read())) for batch in PrintBatch.objects.all())
    return Counter(item.title for file in files for item in file.outline)


def costs(stage):
    """What a kill may rightly cost."""
    mailed = _mailed(stage)
    fallbacks = Delivery.objects.exclude(instead_of=None).exclude(customer__email=FULL_MAILBOX)
    instead = [each.document for each in fallbacks]
    twice = sum(f"{document.file_stem}.pdf" in mailed for document in instead)
    named = {
        name
        for model in _models()
        for field in model._meta.fields
        if isinstance(field, FileField)
        for name in model._base_manager.values_list(field.name, flat=True)
    }
    named |= set(Job.objects.filter(result__has_key="file").values_list("result__file", flat=True))
    stored = {str(path.relative_to(settings.MEDIA_ROOT)) for path in settings.MEDIA_ROOT.rglob("*") if path.is_file()}
    return Counter(
        {
            "e-mails that arrived": len(stage.inbox),
            "documents that went on paper in place of e-mail": len(instead) - twice,
            "documents that went both by e-mail and on paper": twice,
            "e-mails that arrived twice": len(stage.inbox) - len({each["Message-ID"] for each in stage.inbox}),
            "files that no row names": len(stored - named),
        }
    )
