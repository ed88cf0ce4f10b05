"""Figures for the accountant, for other programs and for the tariff desk.

The accountant's headers are Polish and fixed, as other programs read them.
"""
