"""Finds the invoice that a rebate issued by itself corrects (VAT Act, art. 106j(1))."""

from dataclasses import replace

from billing.invoices.issuing import Draft
from billing.models import Invoice
from billing.models.frozen_invoice import Lowered


def as_correcting(draft: Draft) -> Draft:
    """Makes a draft of charges that lower the VAT base name an invoice. Any other draft stays as it is."""
    if not draft.details.lowers_vat_base or (sale := _sale_behind(draft)) is None:
        return draft
    return replace(draft, lowers=sale, details=replace(draft.details, lowers=Lowered(sale.number, sale.issued_on)))


def _sale_behind(draft: Draft) -> Invoice | None:
    """The likeliest of the taxed sales between the same two taxpayers."""
    heading, day = draft.details.heading, draft.period.start
    rates = {row.percent for row in draft.details.vat if row.net < 0}

    def likelihood(sale: Invoice) -> tuple[object, ...]:
        return (
            any(row.percent in rates for row in sale.details.vat),
            sale.contract_id == (draft.contract and draft.contract.pk),
            sale.kind != Invoice.Kind.CHARGE,
            day in sale.period,
            sale.pk,
        )

    sales = (
        sale
        for sale in Invoice.objects.standing().filter(issuer=draft.issuer, customer=draft.customer, net__gt=0)
        if not sale.details.is_note
        and (sale.details.heading.seller.nip, sale.details.heading.buyer.nip) == (heading.seller.nip, heading.buyer.nip)
    )
    return max(sales, key=likelihood, default=None)
