"""Finds invoices that the facts have overtaken, and puts them right."""
