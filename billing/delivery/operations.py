"""What staff may ask of the outbox, and the changes of state that both channels share."""

from datetime import date, datetime

from django.db import IntegrityError, transaction
from django.db.models import QuerySet

from billing.delivery.void_letters import not_to_be_sent
from billing.models import Invoice, Letter
from billing.models.delivery import Delivery, MailPause, PrintBatch
from config.common.batches import batches
from config.common.refusal import N_, Message, Refusal
from config.common.words import in_both_languages
from customers.models import Customer

State, Channel = Delivery.State, Delivery.Channel
OPEN = (State.WAITING, State.UNDER_WAY)
NO_CAUSE = {"cause_pl": "", "cause_en": ""}


def because(cause: Message) -> dict[str, str]:
    words = in_both_languages(cause)
    return {"cause_pl": words.pl, "cause_en": words.en}


def why_not_email(document: Invoice | Letter) -> Refusal | None:
    if document.kind == Letter.Kind.NOTICE:
        # GLOSBE pt 4.1.9; Energy Law, art. 6b.
        return Refusal(N_("A notice before disconnection goes on paper only."))
    if not document.customer.wants_e_invoices:
        return Refusal(N_("The customer does not agree to electronic invoices."))
    if not document.customer.email:
        return Refusal(N_("The customer has no e-mail address."))
    return None


def may_email(document: Invoice | Letter) -> bool:
    return why_not_email(document) is None


def _check_may_go(document: Invoice | Letter, channel: str, today: date) -> None:
    if hasattr(document.customer, "anonymisation"):
        raise Refusal(N_("This customer has been anonymised, so nothing can be sent to them."))
    if hasattr(document, "withdrawal"):
        raise Refusal(N_("%(number)s has been withdrawn."), number=document)
    if isinstance(document, Letter) and not_to_be_sent([document], today):
        raise Refusal(N_("%(number)s no longer applies, so it is not sent."), number=document)
    if channel == Channel.EMAIL and (refusal := why_not_email(document)):
        raise refusal


def send_again(document: Invoice | Letter, channel: str, *, now: datetime) -> Delivery:
    _check_may_go(document, channel, now.date())
    of = {str(document._meta.model_name): document}
    try:
        with transaction.atomic():
            return Delivery.objects.create(customer=document.customer, channel=channel, queued_at=now, due_at=now, **of)
    except IntegrityError as error:
        raise Refusal(N_("%(number)s is on its way already."), number=document) from error


@transaction.atomic
def give_up(mail: QuerySet[Delivery], cause: Message, *, now: datetime, state: str = State.FAILED) -> None:
    """Ends these e-mails, and queues their documents for the printer instead."""
    ended = list(mail.select_for_update(of=["self"], no_key=True).order_by("pk"))
    mail.filter(pk__in=[each.pk for each in ended]).update(state=state, **because(cause))
    # The constraints pass over one that was printed after an earlier failure, or that waits for the printer anyway.
    Delivery.objects.bulk_create(
        (
            Delivery(
                customer_id=each.customer_id,
                invoice_id=each.invoice_id,
                letter_id=each.letter_id,
                channel=Channel.PAPER,
                instead_of=each,
                queued_at=now,
                due_at=now,
            )
            for each in ended
            if each.invoice_id or each.letter_id
        ),
        ignore_conflicts=True,
    )


def retry(delivery: Delivery, *, now: datetime) -> None:
    """Starts its attempts afresh. A paper copy that stood in for it is called off unless it is in a batch.

    Staff ask for it once they have mended something, so it also ends a pause of the mail.
    """
    if delivery.document:
        _check_may_go(delivery.document, delivery.channel, now.date())
    ended = Delivery.objects.filter(pk=delivery.pk, state__in=[State.FAILED, State.DROPPED])
    try:
        with transaction.atomic():
            if ended.update(state=State.WAITING, due_at=now, attempts=0, batch=None, is_rendered=False, **NO_CAUSE):
                Delivery.objects.filter(instead_of=delivery, state=State.WAITING).delete()
            elif not Delivery.objects.filter(pk=delivery.pk, state=State.WAITING).update(due_at=now):
                raise Refusal(N_("%(number)s has gone already."), number=delivery)
            if delivery.channel == Channel.EMAIL:
                MailPause.objects.update(until=now)
    except IntegrityError as error:
        raise Refusal(N_("%(number)s is on its way already."), number=delivery) from error


def call_off(delivery: Delivery) -> None:
    stoppable = Delivery.objects.filter(pk=delivery.pk, state__in=[State.WAITING, State.FAILED])
    if not stoppable.update(state=State.DROPPED, **because(Message(N_("Called off by staff.")))):
        raise Refusal(N_("%(number)s has gone already."), number=delivery)


def drop_void_letters(deliveries: QuerySet[Delivery], today: date) -> int:
    """Calls off those of these deliveries whose letters have fallen away. Gives their number."""
    count = 0
    for pks in batches(list(deliveries.exclude(letter=None).order_by("letter").values_list("letter", flat=True))):
        for letter in not_to_be_sent(Letter.objects.filter(pk__in=pks).select_related("withdrawal"), today):
            cause = because(Message(N_("%(number)s no longer applies, so it is not sent."), number=letter))
            count += deliveries.filter(letter=letter).update(state=State.DROPPED, batch=None, **cause)
    return count


@transaction.atomic
def forget(customer: Customer) -> None:
    """Erases what the outbox knows of a customer who is being anonymised, and sends them nothing more."""
    own = Delivery.objects.filter(customer=customer)
    for batch in PrintBatch.objects.filter(pk__in=own.values("batch")).order_by("pk").select_for_update(no_key=True):
        remove_file(batch)
        # One that is still to be printed is made again without them.
        PrintBatch.objects.filter(pk=batch.pk, printed_at=None).update(made_at=None, leased_until=batch.created_at)
    own.filter(state__in=[*OPEN, State.FAILED]).update(state=State.DROPPED, batch=None)
    own.update(sent_to="", **NO_CAUSE)


def remove_file(batch: PrintBatch) -> None:
    if name := batch.file.name:
        PrintBatch.objects.filter(pk=batch.pk).update(file="")
        transaction.on_commit(lambda: batch.file.storage.delete(name))
