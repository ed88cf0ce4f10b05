"""Proves that the books are whole. It only reads."""
