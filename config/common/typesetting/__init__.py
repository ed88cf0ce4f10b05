"""WeasyPrint, set up to make many similar PDFs quickly. It knows nothing of what they say."""
