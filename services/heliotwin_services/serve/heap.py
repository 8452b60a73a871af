"""Hands freed memory back to the system."""

import ctypes
from contextlib import suppress


def release_free_memory() -> None:
    """glibc would keep a checkpoint's passing copies for good, and for each site's thread."""
    with suppress(OSError, AttributeError):
        ctypes.CDLL(None).malloc_trim(0)
