"""The JSON lines of `export`, in a stable order."""

from collections.abc import Iterator
from typing import Any

from billing.excise.register import sales_on
from billing.ledger.splitting import parts_of
from billing.models import Invoice, Payment
from customers.models import Reading
from tariffs.quotes.bills import line_as_json

Record = dict[str, Any]


def all_invoices() -> Iterator[Invoice]:
    invoices = Invoice.objects.order_by("issuer__company__code", "sequence").select_related("contract__point")
    return invoices.prefetch_related("lines").iterator(chunk_size=500)


def bill_record(invoice: Invoice) -> Record:
    """Gives what an invoice charges, which is known before it is issued.

    A correction's lines are those that stood, negated, and then those that stand; its totals are differences.
    """
    usage = invoice.details.usage
    signed = [*((-1, item) for item in invoice.items_before), *((1, item) for item in invoice.items)]
    return {
        "from": invoice.period_start.isoformat(),
        "to": invoice.period_end.isoformat(),
        "volume_m3": invoice.volume_m3,
        "conversion_factor": str(usage.conversion.factor) if usage else None,
        "energy_kwh": invoice.energy_kwh,
        "lines": [
            line_as_json(
                item.charge, item.span, quantity=sign * item.quantity + 0, rate=item.rate, net=sign * item.net + 0
            )
            for sign, item in signed
        ],
        "net": str(invoice.net),
        "vat": str(invoice.vat),
        "gross": str(invoice.gross),
        "forecasts_deducted": str(invoice.deducted),
    }


def invoice_record(invoice: Invoice) -> Record:
    details = invoice.details
    return {
        "number": invoice.number,
        "kind": invoice.kind,
        "customer": str(details.heading.customer_number),
        "point": invoice.contract.point.number if invoice.contract else None,
        "issued": invoice.issued_on.isoformat(),
        "due": invoice.due_on.isoformat(),
        **bill_record(invoice),
        "balance_forward": str(invoice.balance_forward),
        "payable_separately": str(invoice.payable_separately),
        "amount_due": str(invoice.amount_due),
        "account": details.heading.account,
        "corrects": original.number if (original := details.corrected or details.lowers) else None,
        "cancels": bool(details.corrected and details.corrected.is_cancellation),
        "replaces": list(details.replaces),
    }


def invoices() -> Iterator[Record]:
    return map(invoice_record, all_invoices())


def readings() -> Iterator[Record]:
    accepted = Reading.objects.filter(status=Reading.Status.ACCEPTED).order_by(
        "meter__point__number", "date", "meter_id"
    )
    for point, meter, day, value, kind in accepted.values_list(
        "meter__point__number", "meter__serial", "date", "value", "kind"
    ).iterator():
        yield {"point": point, "date": day.isoformat(), "reading": value, "kind": kind, "meter": meter}


def payments() -> Iterator[Record]:
    """A split payment has a line for each part, so that sums by customer are right."""
    for payment in (
        Payment.objects.standing().order_by("date", "pk").select_related("customer", "issuer__company").iterator()
    ):
        record: Record = {
            "date": payment.date.isoformat(),
            "amount": str(payment.amount),
            "payer": payment.payer,
            "title": payment.title,
            "customer": str(payment.customer.number) if payment.customer else None,
            "issuer": payment.issuer.company.code,
        }
        if not payment.is_split:
            yield record
            continue
        for part in parts_of(payment):
            amount, customer = str(part.amount.copy_sign(payment.amount)), str(part.customer.number)
            yield record | {"amount": amount, "customer": customer, "part_of": str(payment.amount)}


def excise() -> Iterator[Record]:
    for sale in sales_on(Invoice.objects.all()):
        yield {
            "number": sale.invoice.number,
            "month": f"{sale.month:%Y-%m}",
            "m3": sale.m3,
            "gj": str(sale.gj),
            "excise": str(sale.excise),
            "exemption": sale.exemption,
            "gas": sale.rate.gas,
            "issuer": sale.invoice.issuer.company.code,
        }


EXPORTS = {"excise": excise, "invoices": invoices, "readings": readings, "payments": payments}
