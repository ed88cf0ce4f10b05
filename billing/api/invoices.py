"""Routes about invoices and balances."""

from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from ninja import Query, Router

from billing.api import shapes
from billing.api.callers import Call
from billing.api.errors import ERRORS
from billing.api.paging import Id, Page, Paging
from billing.documents.storage import pdf_of
from billing.ledger.queries import accounts_of
from billing.models import Invoice
from billing.models.base import ZERO
from billing.reports.json_lines import invoice_record
from config.common import clock
from config.common.pages import download
from customers.models import Customer

router = Router(tags=["Invoices"], by_alias=True)

_PDF = {"description": "OK", "content": {"application/pdf": {"schema": {"type": "string", "format": "binary"}}}}


class CustomerQuery(Paging):
    customer: Id | None = None


class InvoiceQuery(CustomerQuery):
    contract: Id | None = None


def _visible(request: Call) -> QuerySet[Invoice]:
    rows = Invoice.objects.select_related("contract__point", "cancellation").prefetch_related("lines")
    return request.auth.visible(rows)


def show_invoices(invoices: list[Invoice]) -> Iterator[shapes.Invoice]:
    accounts = accounts_of({each.customer_id for each in invoices}, clock.today())
    unpaid = {debt.entry.invoice_id: debt.open for account in accounts for debt in account.standing.open_debts}
    for invoice in invoices:
        yield shapes.Invoice(
            **invoice_record(invoice),
            id=invoice.pk,
            contract=invoice.contract_id,
            left_to_pay=f"{unpaid.get(invoice.pk, ZERO):.2f}",
            is_cancelled=invoice.is_cancelled,
        )


def _show_balances(customers: list[Customer]) -> Iterator[shapes.Balance]:
    for account in accounts_of([each.pk for each in customers], clock.today()):
        yield shapes.Balance(
            customer=str(account.customer.number),
            issuer=account.issuer.company.code,
            balance=f"{account.standing.balance:.2f}",
            owed=f"{account.owed:.2f}",
            overdue=f"{account.overdue:.2f}",
            next_due=account.next_due,
            account=account.number,
        )


@router.get("invoices", response={200: Page[shapes.Invoice], **ERRORS}, url_name="invoices")
def list_invoices(request: Call, query: Query[InvoiceQuery]) -> dict[str, Any]:
    """A customer's invoices, or for staff everybody's, the latest first."""
    rows = _visible(request)
    if query.customer is not None:
        rows = rows.filter(customer__number=query.customer)
    if query.contract is not None:
        rows = rows.filter(contract=query.contract)
    return query.of_rows(request, rows, show_invoices, newest_first=True)


@router.get("invoices/{int:id}", response={200: shapes.Invoice, **ERRORS}, url_name="invoice")
def get_invoice(request: Call, id: int) -> shapes.Invoice:
    """One invoice."""
    return next(show_invoices([get_object_or_404(_visible(request), pk=id)]))


@router.get(
    "invoices/{int:id}/pdf",
    response={200: None, **ERRORS},
    url_name="invoice_pdf",
    openapi_extra={"responses": {200: _PDF}},
)
def get_invoice_pdf(request: Call, id: int) -> HttpResponse:
    """The same file that the portal and the e-mail give."""
    invoice = get_object_or_404(_visible(request), pk=id)
    return download(pdf_of(invoice), name=f"{invoice.file_stem}.pdf", content_type="application/pdf")


@router.get("balances", response={200: Page[shapes.Balance], **ERRORS}, url_name="balances")
def list_balances(request: Call, query: Query[CustomerQuery]) -> dict[str, Any]:
    """What is owed today, for each customer and each issuer that has billed them. `limit` counts customers."""
    rows = Customer.objects.all() if request.auth.may("billing.view_entry") else request.auth.own_customers
    if query.customer is not None:
        rows = rows.filter(number=query.customer)
    return query.of_rows(request, rows, _show_balances, newest_first=False)
