"""All stored data as one file, which either database can write and either can read."""
