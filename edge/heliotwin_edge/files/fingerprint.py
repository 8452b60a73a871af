"""Knows a file by what it holds, since names and inodes are both reused."""

import hashlib
import os
from pathlib import Path
from typing import BinaryIO, NamedTuple

_SAMPLE_BYTES = 4096


class Fingerprint(NamedTuple):
    """Of both ends of a file's first `length` bytes."""

    length: int = 0
    digest: str = ""

    def fits(self, path: str) -> bool:
        """Whether the file at `path` is this one, or has grown from it."""
        try:
            with Path(path).open("rb") as file:
                return self._fits(file)
        except OSError:
            return False

    def extended(self, path: str) -> "Fingerprint | None":
        """Of the file as it is now; None if it is no longer this one."""
        try:
            with Path(path).open("rb") as file:
                length = os.fstat(file.fileno()).st_size
                longer = Fingerprint(length, _digest(file, length))
                return longer if self._fits(file) else None
        except OSError:
            return None

    def _fits(self, file: BinaryIO) -> bool:
        return not self.length or _digest(file, self.length) == self.digest


def _digest(file: BinaryIO, length: int) -> str:
    size = min(length, _SAMPLE_BYTES)
    digest = hashlib.sha256()
    for start in (0, length - size):
        file.seek(start)
        digest.update(file.read(size))
    return digest.hexdigest()[:16]
