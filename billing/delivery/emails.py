"""The e-mail that a delivery becomes."""

from email.utils import formataddr, parseaddr

from django.conf import settings
from django.core.mail import EmailMessage
from django.utils.crypto import salted_hmac

from billing.documents.storage import pdf_of
from billing.invoices.presenting import title_of
from billing.ksef.queries import transfer_title
from billing.models import Invoice
from billing.models.delivery import Delivery
from billing.paying.links import pay_link
from config.common.mail import write_letter
from config.common.text import tidy
from tariffs.rules.periods import month_of


def message_of(delivery: Delivery) -> EmailMessage:
    attachments = []
    if document := delivery.document:
        heading = document.details.heading
        is_invoice = isinstance(document, Invoice)
        subject, body = write_letter(
            "mail/invoice.txt" if is_invoice else "mail/letter.txt",
            document=document,
            heading=heading,
            title=title_of(document),
            transfer_title=transfer_title(document),
            pay_link=pay_link(document),
        )
        sender = heading.seller.name
        attachments.append((f"{document.file_stem}.pdf", pdf_of(document), "application/pdf"))
    elif delivery.complaint:
        subject, body = write_letter("mail/complaint_answered.txt", complaint=delivery.complaint)
        contract = delivery.complaint.contract
        sender = contract.issuer_company.name if contract else ""
    elif delivery.post:
        ticket = delivery.post.ticket
        subject, body = write_letter("mail/ticket.txt", post=delivery.post, ticket=ticket)
        sender = ticket.contract.issuer_company.name if ticket.contract else ""
    else:
        assert delivery.reminder is not None
        unread, month = delivery.reminder.contract, month_of(delivery.reminder.month)
        subject, body = write_letter("mail/reading_reminder.txt", contract=unread, month=month)
        sender = unread.issuer_company.name
    name, address = parseaddr(settings.DEFAULT_FROM_EMAIL)
    # The same on every attempt, so that a mailbox can tell a repeat after a lost reply.
    identity = salted_hmac("delivery", f"{delivery.pk} {delivery.queued_at.timestamp()}").hexdigest()[:24]
    return EmailMessage(
        subject,
        body,
        formataddr((name or tidy(sender), address)),
        [delivery.customer.email],
        attachments=attachments,
        headers={"Message-ID": f"<{identity}@{address.rpartition('@')[2]}>", "Auto-Submitted": "auto-generated"},
    )
