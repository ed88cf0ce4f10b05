"""A customer's rights over their data: a copy (GDPR art. 15 and 20) and erasure (art. 17)."""
