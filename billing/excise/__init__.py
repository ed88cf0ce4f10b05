"""Excise on gas: the grounds of exemption, the register of sales and the figures for the return."""
