from billing.models.charge import Charge
from billing.models.complaint import Complaint
from billing.models.debt import InterestItem, InterestRate, Letter, Receipt
from billing.models.invoice import Deduction, Invoice, InvoiceLine, StoredDocument
from billing.models.issuer import Counter, Issuer
from billing.models.ledger import Entry, Payment, RefundRequest
from billing.models.work import CorrectionDraft, FallbackPermit, Hold, Run, UseReport

__all__ = [
    "Charge",
    "Complaint",
    "CorrectionDraft",
    "Counter",
    "Deduction",
    "Entry",
    "FallbackPermit",
    "Hold",
    "InterestItem",
    "InterestRate",
    "Invoice",
    "InvoiceLine",
    "Issuer",
    "Letter",
    "Payment",
    "Receipt",
    "RefundRequest",
    "Run",
    "StoredDocument",
    "UseReport",
]
