"""Billing runs and the daily steps, in the foreground or on workers."""
