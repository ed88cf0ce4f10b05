"""The site's own defences. docs/security.md says what they cover."""
