"""Files made from a fit: the report, the workbook and the CSV tables."""
