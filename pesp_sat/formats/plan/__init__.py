"""A plan's tables: a folder of CSV files, or a workbook. docs/plans.md specifies them."""
