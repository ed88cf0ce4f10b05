"""Customers' accounts: payments, bank statements, interest and letters about debts."""
