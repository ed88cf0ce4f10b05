"""The tariffs' arithmetic as plain Python: frozen facts in, priced lines out."""
