"""Fits a design's parameters to a site's log, or to a table of operating points."""
