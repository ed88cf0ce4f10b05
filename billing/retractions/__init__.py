"""Taking back what was stored by mistake, with a reason. Invoices are put right in `corrections`."""
