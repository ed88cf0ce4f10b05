"""One-off fees and rebates, from the event that earns one to its line on an invoice."""
