"""Runs the twin over recorded files."""
