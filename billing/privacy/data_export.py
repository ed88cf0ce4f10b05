"""All that is held about one customer, as a ZIP file: JSON for programs, sheets for people, and their files."""

import io
import json
import zipfile
from contextlib import suppress
from pathlib import PurePath
from typing import Any

from django.core.files.storage import default_storage
from django.core.serializers.json import DjangoJSONEncoder
from django.db.models import F, QuerySet
from django.template.loader import render_to_string

from billing.models import Attachment, MetRefundRequest, Payment, RefundTransfer, Ticket
from billing.privacy import belongings
from config.common.indexes import unindexed
from config.common.spreadsheets import csv_text
from customers.models import Contract, Customer

Record = dict[str, Any]
_DETAILS = (
    "name nip address postal_address email phone wants_e_invoices is_business is_public_healthcare "
    "recipient_role recipient_name recipient_address recipient_identifier"
)


def _rows(rows: QuerySet, fields: str, **renamed: str) -> list[Record]:
    """Fields are named one by one, so that nothing internal, such as which clerk did what, slips in."""
    return list(rows.values(*fields.split(), **{name: F(path) for name, path in renamed.items()}))


def _contract(contract: Contract) -> Record:
    return {
        "point": contract.point.number,
        "address": contract.point.address,
        "seller": contract.seller and contract.seller.name,
        "operator": contract.operator and contract.operator.name,
        "start": contract.start,
        "end": contract.end,
        "annual_m3": contract.annual_m3,
        "profile": contract.profile,
        "forecast_months": contract.forecast_months,
        "level_forecasts": contract.level_forecasts,
        "forecast_schedule": contract.forecast_schedule,
        "reconnected_on": contract.reconnected_on,
        "terms": _rows(
            contract.terms.all(),
            "valid_from seller_group operator_group capacity excise prepaid share price_list list_group fixed_price "
            "margin trade_fee price_until protected_share declared_on excise_share",
            price_index="index__code",
        ),
        "qualifications": _rows(contract.qualifications.all(), "read_on annual_m3 basis group valid_from"),
        "suspensions": _rows(contract.suspensions.all(), "start end ground reason"),
        "exemptions": _rows(contract.exemptions.all(), "valid_from ground declared_on withdrawn_because"),
        "former_forecasts": _rows(
            contract.former_forecasts.all(), "number period_start period_end net vat withdrawn_because"
        ),
        "meter_defects": _rows(
            contract.point.defects.filter(start__range=(contract.opened_on, contract.span.last_day)),
            "start end reason withdrawn_at",
        ),
        "is_annulled": contract.is_annulled,
        "use_reports": _rows(contract.use_reports.all(), "reported_on annual_m3 reason"),
        "operator_requests": _rows(contract.operator_requests.all(), "kind received_on done_on"),
        "overruns": _rows(contract.overrun_decisions.order_by("pk"), "month peak exemption"),
    }


def _path_of(attachment: Attachment) -> str:
    return f"attachments/{attachment.pk}-{attachment.name}"


def _request(ticket: Ticket) -> Record:
    asked = "kind status opened_on day address readings instalments"
    return {
        "number": str(ticket),
        **{name: getattr(ticket, name) for name in asked.split()},
        "thread": [
            {
                "at": post.at,
                "is_yours": post.is_customers,
                "text": post.text,
                "event": post.event,
                "attachments": [_path_of(each) for each in post.attachments.all()],
            }
            for post in ticket.posts.all()
        ],
    }


def records(customer: Customer) -> Record:
    return {
        "customer": _rows(Customer.objects.filter(pk=customer.pk), f"number {_DETAILS}")[0],
        "earlier_details": _rows(customer.history.order_by("history_date"), _DETAILS, since="history_date"),
        "login": customer.user
        and {name: getattr(customer.user, name) for name in ("username", "email", "date_joined", "last_login")},
        "contracts": [
            _contract(each)
            for each in Contract.with_annulled.filter(customer=customer).select_related("point", "seller", "operator")
        ],
        "readings": _rows(
            belongings.readings(customer),
            "date value kind status source note",
            point="meter__point__number",
            serial="meter__serial",
        ),
        "invoices": _rows(
            customer.invoices.order_by("pk"),
            "number kind issued_on due_on period_start period_end volume_m3 energy_kwh net vat gross deducted",
        ),
        "letters": _rows(
            customer.letters.all(),
            "number kind issued_on amount",
            received_on="receipt__received_on",
            withdrawn_on="withdrawal__withdrawn_on",
        ),
        "reliefs": _rows(
            customer.reliefs.all(), "kind granted_on last_day stops_interest reason ended_on withdrawn_on"
        ),
        "disputes": _rows(customer.disputes.all(), "body filed_on ended_on outcome"),
        "business_marks": _rows(customer.business_marks.all(), "changed_on was_business"),
        "charges": _rows(customer.charges.all(), "on name net is_cancelled", invoice_number="invoice__number"),
        "online_payments": _rows(customer.online_payments.order_by("pk"), "begun_at amount payment_id status"),
        "payments": _rows(
            Payment.objects.on_accounts_of([customer]).order_by("date", "pk"),
            "date amount payer payer_account paid_to title",
        ),
        "refund_transfers": _rows(
            RefundTransfer.objects.filter(entry__customer=customer),
            "account",
            date="entry__date",
            amount="entry__amount",
        ),
        "ledger": _rows(
            # A payment put here by mistake, and taken off again, has somebody else's words in its title.
            customer.entries.filter(unindexed(undoes=None), undone_by=None),
            "date kind amount due_on reference",
            company="issuer__company__name",
        ),
        "refund_requests": _rows(customer.refund_requests.all(), "requested_on account"),
        "refund_requests_met": _rows(
            MetRefundRequest.objects.filter(refund__customer=customer), "requested_on account"
        ),
        "taken_back": _rows(customer.retractions.all(), "at reason", what="what_pl"),
        "complaints": _rows(customer.complaints.order_by("pk"), "filed_on text answered_on outcome answer"),
        "requests": [_request(each) for each in customer.tickets.order_by("pk").prefetch_related("posts__attachments")],
        "notes": _rows(customer.notes.all(), "at text follow_up_on"),
        "deliveries": _rows(
            customer.deliveries.order_by("pk"),
            "channel state queued_at sent_at sent_to",
            invoice_number="invoice__number",
            letter_number="letter__number",
        ),
    }


def archive(customer: Customer) -> bytes:
    held, output = records(customer), io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as bundle:
        bundle.writestr("README.txt", render_to_string("privacy/readme.txt", {"customer": customer}))
        bundle.writestr("data.json", json.dumps(held, cls=DjangoJSONEncoder, ensure_ascii=False, indent=2))
        for name in ("readings", "invoices", "payments", "ledger"):
            if rows := held[name]:
                bundle.writestr(f"{name}.csv", csv_text([rows[0], *(row.values() for row in rows)]))
        files = {f"photos/{PurePath(name).name}": name for name in belongings.photos(customer)}
        files |= {_path_of(each): each.file.name or "" for each in belongings.attachments(customer)}
        for path, name in files.items():
            # A lost file is for check_books to report. It should not cost the customer the rest.
            with suppress(FileNotFoundError), default_storage.open(name) as file:
                bundle.writestr(path, file.read())
    return output.getvalue()
