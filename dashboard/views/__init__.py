"""One folder for each page: `page.py` is the script, and the rest are its parts."""
