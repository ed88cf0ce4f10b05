"""The companies that issue documents: their details, number series and headings."""
