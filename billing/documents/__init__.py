"""PDFs of invoices and letters: rendering, logos and storage."""
