"""Frames wait here, on disk, until the twin has sent its receipt."""
