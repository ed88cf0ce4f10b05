"""Customers' requests: their threads and attachments, and move-outs booked ahead."""
