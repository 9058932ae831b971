"""What the user would otherwise do in a spreadsheet: split, join, filter, and take out the controls."""
