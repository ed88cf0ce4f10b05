"""The accountant's exports. Their headers are Polish and fixed, as other programs read them."""
