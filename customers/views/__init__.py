"""The pages that need nothing from billing."""
