"""Reads logger files as people really have them, and plain JSON messages."""

from heliotwin_edge.reader.settings import ReadSettings

__all__ = ["ReadSettings"]
