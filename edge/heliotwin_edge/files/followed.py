"""One followed file, and the place reached in it."""

import secrets
from pathlib import Path
from typing import Any, Literal

from msgspec import Struct

from heliotwin_edge.files import last_line
from heliotwin_edge.files.chunk import Chunk
from heliotwin_edge.files.fingerprint import Fingerprint
from heliotwin_edge.files.source import FileSource, Signature
from heliotwin_edge.health import log
from heliotwin_edge.reader import FileTail
from heliotwin_edge.records import Batch

NOTE_PREFIX = "file/"


class Part(Struct):
    """The chunk of `size_bytes` after the bookmark has `rows`, spooled up to `taken_us`."""

    size_bytes: int
    rows: int
    taken_us: int


class Place(Struct, kw_only=True):
    """Stored in the spool, with the frames read up to here."""

    version: Literal[1] = 1
    path: str
    pattern: str
    fingerprint: Fingerprint = Fingerprint()
    bookmark: dict[str, Any] | None = None
    part: Part | None = None
    # It was finished, and read to its end, at this size: a restart need not open it.
    done_bytes: int | None = None


class Followed:
    """Holds at most one chunk, and can let go of it at any time, to read it again later."""

    def __init__(self, source: FileSource, place: Place, note: str | None = None) -> None:
        self.source, self.place = source, place
        self.note = note or f"{NOTE_PREFIX}{secrets.token_hex(6)}"
        self.signature: Signature | None = None
        self.chunk: Chunk | None = None
        # No row that is left comes before this time, as far as is known.
        self.next_us: int | None = None
        # Nothing more can be read until the file changes.
        self.at_end = False
        # Nobody writes to it any more, so a last line with no line end is whole.
        self.finished = False
        # The file as it was when its last line was examined, and when that was found whole.
        self._examined: Signature | None = None
        self._whole: Signature | None = None
        self._patience_s = 0.0
        self._tail: FileTail | None = None
        self._chunk_bytes = 0
        self._warnings: set[str] = set()

    def note_quiet(self, quiet_s: float) -> None:
        """Nothing was written for this long, so a last line with no line end may be whole."""
        if quiet_s < last_line.WHOLE_S or self._whole == self.signature or self.finished:
            return
        if self._examined != self.signature:
            self._examined, self._patience_s = self.signature, last_line.patience_s(self.place.path)
        if quiet_s >= self._patience_s:
            self._whole, self.at_end = self.signature, False

    def load(self, size_bytes: int, timezone: str | None, latest_us: float) -> None:
        """Reads the next chunk, or finds that the file is `at_end`. Raises `InputError`."""
        place = self.place
        if self.signature and self.signature.size == place.done_bytes:
            self.at_end, self.next_us = True, None
            return
        before = place.fingerprint.extended(place.path)
        if self._tail is None:
            settings = self.source.settings_for(place.path, timezone)
            self._tail = FileTail(Path(place.path), settings, place.bookmark)
        self._chunk_bytes = place.part.size_bytes if place.part else size_bytes
        final = self.finished or (self._whole is not None and self._whole == self.signature)
        batch = self._tail.read(self._chunk_bytes, final=final)
        after = before and before.extended(place.path)
        if before is None or after is None or (final and self._has_grown(after)):
            # It changed under our hands: what came out may be half a line, or from another file.
            self.unload()
            self.signature = None
            return
        place.fingerprint = after
        self._log_warnings(self._tail.report.warnings)
        if batch is None:
            place.done_bytes = before.length if self.finished else None
            self.at_end, self.next_us = True, None
            self.unload()
            return
        self.chunk = Chunk(batch, latest_us)
        # A chunk that has grown since is sent whole: the twin stores a repeated row once.
        if place.part and place.part.rows == self.chunk.size:
            self.chunk.taken_us = min(place.part.taken_us, self.chunk.last_us - 1)
        self.next_us = self.chunk.next_us

    def take(self, until_us: int, into: Batch) -> None:
        """Moves the place on: store it with `into`."""
        if self.chunk is None or self._tail is None:
            return
        self.chunk.take(until_us, into)
        if self.chunk.spent:
            self.place.bookmark, self.place.part = self._tail.bookmark, None
            self.chunk = self.next_us = None
        else:
            self.place.part = Part(self._chunk_bytes, self.chunk.size, until_us)
            self.next_us = self.chunk.next_us

    def unload(self) -> None:
        if self._tail is not None:
            self._tail.close()
        self._tail = self.chunk = None

    def _has_grown(self, now: Fingerprint) -> bool:
        return self.signature is not None and now.length != self.signature.size

    def _log_warnings(self, warnings: list[str]) -> None:
        for warning in warnings:
            if warning not in self._warnings:
                log.warning("%s", warning)
        self._warnings = set(warnings)
