"""What a customer has to pay now, and paying it online through Paynow."""
