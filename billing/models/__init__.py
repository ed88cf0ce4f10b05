"""Rows, and the frozen shapes that documents hold."""

from billing.models import api, bookkeeping, delivery, exemption, ksef, onboarding, privacy
from billing.models.arrears import Arrears, StaleArrears
from billing.models.bank import BankStatement, RefundFile, RefundTransfer, StatementLine
from billing.models.charge import Charge, OverrunDecision
from billing.models.collective import CollectedInvoice, CollectiveIdentifier
from billing.models.complaint import Complaint
from billing.models.debt import BusinessMark, InterestItem, InterestRate, Letter, Receipt
from billing.models.dispute import Dispute
from billing.models.former_forecast import FormerForecast
from billing.models.invoice import Cancellation, Deduction, Invoice, InvoiceLine, Replacement, StoredDocument
from billing.models.issuer import Counter, Issuer
from billing.models.ledger import Entry, Move, Payment, RefundRequest
from billing.models.note import Note
from billing.models.paynow import Gateway, OnlinePayment
from billing.models.relief import Relief, ReliefItem
from billing.models.request import OperatorRequest
from billing.models.retraction import LetterWithdrawal, MetRefundRequest, Retraction
from billing.models.seller_change import SellerChange
from billing.models.ticket import Attachment, Post, Ticket
from billing.models.work import ChoreLog, Chunk, CorrectionDraft, FallbackPermit, Hold, PreviewedBill, Run, UseReport

__all__ = [
    "Arrears",
    "Attachment",
    "BankStatement",
    "BusinessMark",
    "Cancellation",
    "Charge",
    "ChoreLog",
    "Chunk",
    "CollectedInvoice",
    "CollectiveIdentifier",
    "Complaint",
    "CorrectionDraft",
    "Counter",
    "Deduction",
    "Dispute",
    "Entry",
    "FallbackPermit",
    "FormerForecast",
    "Gateway",
    "Hold",
    "InterestItem",
    "InterestRate",
    "Invoice",
    "InvoiceLine",
    "Issuer",
    "Letter",
    "LetterWithdrawal",
    "MetRefundRequest",
    "Move",
    "Note",
    "OnlinePayment",
    "OperatorRequest",
    "OverrunDecision",
    "Payment",
    "Post",
    "PreviewedBill",
    "Receipt",
    "RefundFile",
    "RefundRequest",
    "RefundTransfer",
    "Relief",
    "ReliefItem",
    "Replacement",
    "Retraction",
    "Run",
    "SellerChange",
    "StaleArrears",
    "StatementLine",
    "StoredDocument",
    "Ticket",
    "UseReport",
    "api",
    "bookkeeping",
    "delivery",
    "exemption",
    "ksef",
    "onboarding",
    "privacy",
]
