"""The pages that take a new installation to its first invoice, and the administrator's own."""
