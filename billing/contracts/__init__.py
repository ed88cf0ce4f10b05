"""Changes to a contract that need its invoices or debts: moving out, a new tenant, suspension."""
