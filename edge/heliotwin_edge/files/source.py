"""A `file:` source."""

import glob
import os
import stat
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from heliotwin_edge.reader.settings import ReadSettings
from heliotwin_edge.reader.zones import parse_zone


@dataclass(frozen=True)
class FileSource:
    """`pattern` is absolute. `settings` has no `site_zone` unless the gateway file names one."""

    pattern: str
    settings: ReadSettings

    def paths(self) -> list[str]:
        return sorted(glob.glob(self.pattern, recursive=True))  # noqa: PTH207

    def settings_for(self, path: str, twin_timezone: str | None) -> ReadSettings:
        settings = self.settings.for_file(Path(path))
        if settings.site_zone is not None or twin_timezone is None:
            return settings
        try:
            return replace(settings, site_zone=parse_zone(twin_timezone))
        except ValueError:
            return settings


class Signature(NamedTuple):
    """Changes whenever the file at a path does."""

    inode: int
    size: int
    modified_ns: int
    changed_ns: int


def signature_of(path: str) -> Signature | None:
    """None unless there is a regular file."""
    try:
        found = os.stat(path)  # noqa: PTH116
    except OSError:
        return None
    if not stat.S_ISREG(found.st_mode):
        return None
    return Signature(found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns)
