"""Kills real workers inside every kind of background work, and compares what is left with a twin that was never killed."""
