"""One folder for each page: the script of the same name, and its parts."""
