"""What a new installation starts with: roles, interest rates, and what a former system leaves."""
