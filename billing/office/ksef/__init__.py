"""Staff's pages for KSeF: where invoices stand, and each issuer's settings."""
