"""Gets invoices into KSeF, the national e-invoice system, as FA(3) files."""
