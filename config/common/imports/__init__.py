"""What every import shares above the reader: layouts, skipping bad rows, background work and the history."""
