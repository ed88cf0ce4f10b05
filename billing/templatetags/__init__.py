"""Parts of pages that fetch what they show."""
