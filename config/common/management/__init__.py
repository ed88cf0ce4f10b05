"""Commands that run an installation: serving, migrating, backing up."""
