"""What must not go to KSeF, though KSeF itself might take it."""

from billing.models import Invoice
from config.common.refusal import N_, Refusal


def check_may_go(invoice: Invoice, *, issuer_nip: str) -> None:
    """Refuses an invoice that would reach the wrong taxpayer's records."""
    heading = invoice.details.heading
    if invoice.corrects:
        # Not the correction before it: that one may have been stopped for the same cause.
        first = invoice.corrects.details.heading
        if (first.seller.nip, first.buyer.nip) != (heading.seller.nip, heading.buyer.nip):
            words = N_(
                "It names another NIP than %(number)s, and a correction cannot change one. Cancel that invoice and bill it again."
            )
            raise Refusal(words, number=invoice.corrects)
    if heading.seller.nip != issuer_nip:
        words = (
            N_(
                "It is from the NIP %(old)s, as the invoice that it corrects was, and the issuer's is now %(new)s. Send its XML under the old NIP by other means, and enter its number."
            )
            if invoice.corrects
            else N_(
                "It was issued under the NIP %(old)s, and the issuer's is now %(new)s. Cancel it and bill it again."
            )
        )
        raise Refusal(words, old=heading.seller.nip, new=issuer_nip)


def check_has_a_base(invoice: Invoice) -> None:
    """Refuses a rebate that found no invoice to correct, since FA(3) would show it as a negative sale."""
    details = invoice.details
    if invoice.kind == Invoice.Kind.CHARGE and details.lowers_vat_base and not details.lowers:
        raise Refusal(
            N_(
                "It is a rebate that names no invoice to correct. Cancel it and bill it again once there is one, or send it as it is."
            )
        )
