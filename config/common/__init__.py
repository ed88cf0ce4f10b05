"""Plumbing that knows nothing of gas."""
