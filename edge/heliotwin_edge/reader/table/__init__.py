"""Delimited text: where its header and data are, and its rows and cells."""
