"""What the rest of the program may ask about KSeF."""

from collections.abc import Collection, Iterator
from datetime import date

from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.db.models.functions import Coalesce
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.ksef.certificates import summary_of
from billing.ksef.deadlines import oldest_in_time
from billing.ledger.interest import working_day_from
from billing.models import Invoice, InvoiceLine, Issuer, Letter
from billing.models.ksef import KsefConnection, Submission
from config.common import clock
from config.common.words import show
from tariffs.rules.periods import DAY

State = Submission.State
CERTIFICATE_WARNING = RECENT = 30 * DAY
# Second-hand. An extension was drafted, so a token is only warned of, and never refused.
TOKENS_LAST_DAY = date(2026, 12, 31)
TOKEN_WARNING = 90 * DAY


def belonging_in_ksef(connection: KsefConnection) -> Q:
    """The invoices that these settings send. A correction follows its original there, whoever the buyer is."""
    wanted = Q(issued_on__gte=connection.businesses_from) & ~Q(frozen__heading__buyer__nip="")
    if connection.consumers_from:
        wanted |= Q(issued_on__gte=connection.consumers_from, frozen__heading__buyer__nip="")
    # A document with nothing under VAT is a note.
    is_taxed = Q(Exists(InvoiceLine.objects.filter(invoice=OuterRef("pk"), vat_percent__isnull=False)))
    wanted &= is_taxed
    fits = Q(issuer=connection.issuer_id, frozen__heading__is_specimen=connection.is_test)
    goes = Q(submission__state__in=[*Submission.UNSETTLED, State.ACCEPTED]) | (wanted & fits & Q(submission=None))
    return fits & (
        wanted | Q(Exists(Invoice.objects.filter(goes, pk=Coalesce(OuterRef("corrects"), OuterRef("lowers")))))
    )


def can_sign_offline(connection: KsefConnection, today: date) -> bool:
    certificate = summary_of(connection.offline_certificate) if connection.offline_certificate else None
    return bool(certificate and certificate.may_sign_offline and today <= certificate.last_day)


def not_yet_swept(connection: KsefConnection) -> Q:
    return Q(sequence__gt=connection.swept_to, submission=None) & belonging_in_ksef(connection)


def ready_to_hand_over(invoices: QuerySet[Invoice]) -> QuerySet[Invoice]:
    """Drops those that must wait for KSeF. A consumer's need not, once it can carry the two offline codes."""
    for connection in KsefConnection.objects.filter(is_on=True):
        held = connection.submissions.filter(invoice=OuterRef("pk"), state__in=Submission.UNSETTLED)
        if can_sign_offline(connection, clock.today()):
            held = held.exclude(
                state__in=[State.WAITING, State.SENT],
                is_offline=True,
                xml__isnull=False,
                invoice__frozen__heading__buyer__nip="",
            )
        invoices = invoices.exclude(Exists(held)).exclude(not_yet_swept(connection))
    return invoices


def with_ksef_number(invoices: QuerySet[Invoice]) -> QuerySet:
    """Adds `ksef_number`, which is None or empty where there is none."""
    return invoices.annotate(ksef_number=F("submission__number"))


def transfer_title(document: Invoice | Letter) -> str:
    """Gives what a transfer should quote: for a business, the KSeF number once there is one (VAT Act, art. 108g)."""
    if isinstance(document, Invoice) and document.details.heading.buyer.nip:
        accepted = Submission.objects.filter(invoice=document.pk, state=State.ACCEPTED)
        return accepted.values_list("number", flat=True).first() or document.number
    return document.number


def numbers_to_quote(invoice_ids: Collection[int]) -> dict[int | None, str]:
    """Gives, by id, the KSeF numbers of those among the invoices whose `transfer_title` is one."""
    accepted = Submission.objects.filter(invoice__in=invoice_ids, state=State.ACCEPTED)
    return dict(accepted.exclude(invoice__frozen__heading__buyer__nip="").values_list("invoice", "number"))


def unsettled(invoices: QuerySet[Invoice]) -> QuerySet[Invoice]:
    """Those that belong in KSeF and are not there. It does not rely on the worker, which may be down."""
    found = Q(pk__in=[])
    for connection in KsefConnection.objects.filter(is_on=True):
        found |= Q(pk__in=connection.submissions.filter(state__in=Submission.UNSETTLED).values("invoice"))
        found |= Q(pk__in=Invoice.objects.filter(not_yet_swept(connection)).values("pk"))
    return invoices.filter(found)


def tasks(today: date) -> Iterator[tuple[int, str, str]]:
    """For the staff's first page. Each is a count, its words and its link."""
    overview, waiting, in_time = reverse("ksef:overview"), unsettled(Invoice.objects.all()), oldest_in_time(today)
    yield waiting.filter(issued_on__lt=in_time).count(), _("Invoices past their KSeF deadline"), f"{overview}?open=true"
    yield (
        waiting.filter(issued_on__gte=in_time, issued_on__lt=today).count(),
        _("Invoices that must reach KSeF by %(day)s") % {"day": show(working_day_from(today))},
        f"{overview}?open=true",
    )
    yield (
        Submission.objects.filter(state__in=Submission.TO_DECIDE).count(),
        _("Invoices rejected by KSeF or stopped"),
        f"{overview}?to_decide=true",
    )
    connections, settings = KsefConnection.objects.filter(is_on=True), reverse("ksef:issuers")
    yield sum(each.failures > 0 for each in connections), _("KSeF connections that fail"), settings
    certificates = (pem for each in connections for pem in (each.login_certificate, each.offline_certificate) if pem)
    ending = sum(summary_of(pem).last_day <= today + CERTIFICATE_WARNING for pem in certificates)
    yield ending, _("KSeF certificates ending within 30 days"), settings
    offline = (summary_of(each.offline_certificate) for each in connections if each.offline_certificate)
    yield sum(not each.may_sign_offline for each in offline), _("Offline certificates of the wrong type"), settings
    if today >= TOKENS_LAST_DAY - TOKEN_WARNING:
        yield (
            sum(each.login == KsefConnection.Login.TOKEN for each in connections),
            _("KSeF logins to move from a token to a certificate by %(day)s") % {"day": show(TOKENS_LAST_DAY)},
            settings,
        )
    yield sum(len(each.warnings_on(today)) for each in connections), _("Technical warnings from KSeF"), settings
    to_businesses = Invoice.objects.filter(issuer=OuterRef("pk"), issued_on__gt=today - RECENT, customer__nip__gt="")
    silent = Issuer.objects.filter(Exists(to_businesses), is_specimen=False).exclude(
        ksef__is_on=True, ksef__is_test=False
    )
    yield silent.count(), _("Issuers that invoice businesses and do not send to KSeF"), settings
