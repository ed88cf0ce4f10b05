"""The one reader of CSV, XLSX, XLS and ODS files.

`grid` turns bytes into cells, `headers` finds which column is which field, and `table` turns cells into values.
"""
