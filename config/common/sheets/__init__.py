"""The one reader of CSV and XLSX files: `grid` turns bytes into cells, `table` turns cells into values."""
