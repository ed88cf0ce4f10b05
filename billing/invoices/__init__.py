"""Settlements, forecasts and top-ups: loads the facts, drafts, issues and puts into words."""
