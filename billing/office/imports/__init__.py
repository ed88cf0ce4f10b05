"""The import pages: an upload, its preview with the choice of columns, the storing, and the history."""
