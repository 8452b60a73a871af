"""Settings that keep the agent's process small. They must come before NumPy is imported."""

import ctypes
import os
import sys
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

# Parameters of glibc's mallopt.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


def keep_small() -> None:
    # NumPy would start a thread for each core, and the agent uses none of them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        # One heap for all threads, which hands freed arrays back to the system at once.
        mallopt(_M_ARENA_MAX, 1)
        mallopt(_M_MMAP_THRESHOLD, 64 * 1024)
        mallopt(_M_TRIM_THRESHOLD, 128 * 1024)
    _import_paho_without_http()


def _import_paho_without_http() -> None:
    """paho imports urllib.request, 2 MB of HTTP and e-mail, and uses it only with PySocks."""
    name = "urllib.request"
    if name in sys.modules or find_spec("socks"):
        return
    sys.modules[name] = ModuleType(name)
    try:
        import_module("paho.mqtt.client")
    finally:
        del sys.modules[name]
