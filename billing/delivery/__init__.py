"""Gets issued documents to customers, by e-mail or on paper. Issuing knows nothing of it."""
