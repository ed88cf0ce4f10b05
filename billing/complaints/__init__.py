"""Complaints, their clocks, and the rebate for a late answer."""
