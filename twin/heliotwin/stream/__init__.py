"""Puts readings in order of data time, whatever order they came in."""
