"""What the rest of the program may ask about KSeF."""

from django.db.models import Exists, F, OuterRef, Q, QuerySet

from billing.models import Invoice
from billing.models.ksef import KsefConnection, Submission

State = Submission.State


def belonging_in_ksef(connection: KsefConnection) -> Q:
    """The invoices that these settings send. A correction follows its original there, whoever the buyer is."""
    wanted = Q(issued_on__gte=connection.businesses_from) & ~Q(frozen__heading__buyer__nip="")
    if connection.consumers_from:
        wanted |= Q(issued_on__gte=connection.consumers_from, frozen__heading__buyer__nip="")
    wanted |= Q(Exists(Submission.objects.filter(invoice=OuterRef("corrects")).exclude(state=State.OUTSIDE)))
    return wanted & Q(issuer=connection.issuer_id, frozen__heading__is_specimen=connection.is_test)


def not_yet_swept(connection: KsefConnection) -> Q:
    return Q(sequence__gt=connection.swept_to, submission=None) & belonging_in_ksef(connection)


def ready_to_hand_over(invoices: QuerySet[Invoice]) -> QuerySet[Invoice]:
    """Drops those that must wait for KSeF. A consumer's need not, once it can carry the two offline codes."""
    for connection in KsefConnection.objects.filter(is_on=True):
        held = connection.submissions.filter(invoice=OuterRef("pk"), state__in=Submission.UNSETTLED)
        if connection.offline_certificate:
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
