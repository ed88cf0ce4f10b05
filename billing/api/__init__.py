"""The HTTP API under /api/v1/. Its routes call the same operations as the pages."""
