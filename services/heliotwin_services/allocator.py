"""When glibc hands freed memory back to the kernel. Elsewhere, these do nothing."""

import ctypes
import sys

# Parameters of mallopt.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


def keep_freed_memory() -> None:
    """By default glibc hands a step's arrays back to the kernel, which has to clear their pages
    again for the next. It affects the whole process, so only a program may call it."""
    # A thread's own arena would be handed back whatever the thresholds.
    _call("mallopt", _M_ARENA_MAX, 1)
    _call("mallopt", _M_MMAP_THRESHOLD, 32 * 2**20)
    _call("mallopt", _M_TRIM_THRESHOLD, 256 * 2**20)


def release_free_memory() -> None:
    """After a rare peak, such as a checkpoint, which would otherwise stay resident."""
    _call("malloc_trim", 0)


def _call(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)
