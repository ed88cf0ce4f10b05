"""The readers of bank statements, in plain Python: MT940, MT942 and camt.053."""

from billing.ledger.statements.reading import read_statements
from billing.ledger.statements.records import Statement, Transfer

__all__ = ["Statement", "Transfer", "read_statements"]
