"""Takes readings from every source, checks them, and estimates those that are missing."""
