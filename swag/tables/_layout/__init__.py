"""The table's layout, and each column's role."""
