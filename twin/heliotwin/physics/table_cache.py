"""Keeps tables that are slow to build on disk. Losing the cache only ever costs time."""

import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np

from heliotwin.arrays import Floats

Tables = dict[str, Floats]


def cached_tables(key: str, build: Callable[[], Tables]) -> Tables:
    """The arrays that `build` computes from CoolProp. Change `key` whenever `build` changes."""
    path = _path(key)
    if path is None:
        return build()
    # The archive carries checksums, so damage of any kind fails here and is mended below.
    with suppress(Exception), path.open("rb") as file, np.load(file) as archive:
        return dict(archive)
    tables = build()
    with suppress(OSError):
        _store(path, tables)
    return tables


def _path(key: str) -> Path | None:
    name = f"{key}-coolprop-{_coolprop_version()}.npz"
    if chosen := os.environ.get("HELIOTWIN_CACHE"):
        return Path(chosen, name)
    try:
        return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "heliotwin", name)
    except RuntimeError:  # a container's user may have no home
        return None


@cache
def _coolprop_version() -> str:
    return version("CoolProp")


def _store(path: Path, tables: Tables) -> None:
    """Renames a whole file into place, so that processes may race."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        draft = Path(scratch, path.name)
        np.savez(draft, allow_pickle=False, **tables)
        draft.replace(path)
