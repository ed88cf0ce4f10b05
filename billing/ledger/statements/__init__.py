"""The readers of banks' files: MT940, MT942, camt, Elixir-0, a history, and a ZIP of these."""

from billing.ledger.statements.reading import read_bank_file, read_statements
from billing.ledger.statements.records import Statement, Transfer

__all__ = ["Statement", "Transfer", "read_bank_file", "read_statements"]
