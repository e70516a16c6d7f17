"""One file for each revision, named by its four-digit number."""
