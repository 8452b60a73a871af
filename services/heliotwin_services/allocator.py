"""Keeps freed arrays in the process, for the next step to use again."""

import ctypes
import sys

# Parameters of glibc's mallopt.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


def keep_freed_memory() -> None:
    """By default glibc hands a step's arrays back to the kernel, which has to clear their pages
    again for the next. It affects the whole process, so only a program may call it."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        # A thread's own arena would be handed back whatever the thresholds.
        mallopt(_M_ARENA_MAX, 1)
        mallopt(_M_MMAP_THRESHOLD, 32 * 2**20)
        mallopt(_M_TRIM_THRESHOLD, 256 * 2**20)
