"""Keeps track of which file is which, as loggers add, rename, copy and cut them."""

import json
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import msgspec

from heliotwin_edge.files.followed import Followed, Place
from heliotwin_edge.files.source import FileSource, signature_of
from heliotwin_edge.health import Health, log
from heliotwin_edge.records import Problem

# A file is finished once it has been left alone this long: after a rotation, or else.
_ROTATED_QUIET_S = 60
_QUIET_S = 86_400
# A file that is gone keeps its place this long, in case its share is only unmounted.
_GONE_S = 86_400
_MAX_GONE = 1000


class Watch:
    """`notes` holds the places that an earlier run stored."""

    def __init__(
        self, sources: Sequence[FileSource], notes: Mapping[str, str], health: Health
    ) -> None:
        self.files: dict[str, Followed] = {}
        self.problems: list[Problem] = []
        self._sources, self._health = sources, health
        self._gone: dict[Followed, float] = {}
        self._changed: dict[str, Place | None] = {}
        self._restored: list[Followed] = []
        by_pattern = {source.pattern: source for source in sources}
        for note, text in notes.items():
            try:
                # Unlike msgspec, json keeps a file name whose bytes are not UTF-8.
                place = msgspec.convert(json.loads(text), Place)
            except ValueError:
                self._changed[note] = None
                continue
            file = Followed(by_pattern.get(place.pattern, sources[0]), place, note)
            if place.pattern in by_pattern:
                self._restored.append(file)
            else:
                self._gone[file] = time.monotonic()

    def scan(self) -> None:
        listed = self._list()
        known, self.files, self._restored = [*self.files.values(), *self._restored], {}, []
        moved = []
        for file in known:
            if file.place.path not in self.files and self._is_in_place(file, listed):
                self.files[file.place.path] = file
            else:
                moved.append(file)
        for file in moved:
            self._health.recover(file.place.path)
            if not self._find_again(file, listed):
                self._lose(file)
        for path, source in listed.items():
            if path not in self.files and signature_of(path):
                self._add(path, source)
        self._forget_the_past(listed)

    def mark(self, file: Followed) -> None:
        """Its place has moved on."""
        self._changed[file.note] = file.place

    def take_notes(self) -> dict[str, str | None]:
        changed, self._changed = self._changed, {}
        return {
            note: json.dumps(msgspec.to_builtins(place)) if place else None
            for note, place in changed.items()
        }

    def _list(self) -> dict[str, FileSource]:
        """A file that two sources match belongs to the first."""
        listed: dict[str, FileSource] = {}
        for source in self._sources:
            if paths := source.paths():
                self._health.recover(source.pattern)
            else:
                self._health.fail(source.pattern, "no file matches yet")
            listed = dict.fromkeys(paths, source) | listed
        return listed

    def _is_in_place(self, file: Followed, listed: Mapping[str, FileSource]) -> bool:
        path = file.place.path
        if (signature := signature_of(path)) is None:
            return False
        if signature != file.signature:
            if os.access(path, os.R_OK) and not file.place.fingerprint.fits(path):
                return False
            file.signature, file.at_end = signature, False
        # A copy may keep an old time of modification, and still grow.
        quiet_s = time.time() - max(signature.modified_ns, signature.changed_ns) / 1e9
        file.note_quiet(quiet_s)
        finished = quiet_s > (_QUIET_S if path in listed else _ROTATED_QUIET_S)
        if finished != file.finished:
            file.finished, file.at_end = finished, False
        return True

    def _find_again(self, file: Followed, listed: Mapping[str, FileSource]) -> bool:
        """Under a new name that a source matches, or under any name beside the old."""
        file.unload()
        if not file.place.fingerprint.length:
            return False
        for path in (*listed, *_siblings(file.place.path)):
            if path not in self.files and signature_of(path) and file.place.fingerprint.fits(path):
                self._settle(file, path)
                return True
        return False

    def _lose(self, file: Followed) -> None:
        if not file.at_end and file.signature:
            detail = f"{file.place.path} was removed or overwritten before it was read to its end"
            log.warning(detail)
            self.problems.append(Problem("file vanished", detail))
        self._gone[file] = time.monotonic()

    def _add(self, path: str, source: FileSource) -> None:
        for file in self._gone:
            fingerprint = file.place.fingerprint
            if Path(file.place.path).name == Path(path).name and fingerprint.fits(path):
                del self._gone[file]
                file.source, file.place.pattern = source, source.pattern
                break
        else:
            file = Followed(source, Place(path=path, pattern=source.pattern))
        self._settle(file, path)

    def _settle(self, file: Followed, path: str) -> None:
        file.place.path, file.signature, file.at_end = path, signature_of(path), False
        self.files[path] = file
        self.mark(file)

    def _forget_the_past(self, listed: Mapping[str, FileSource]) -> None:
        for path, file in list(self.files.items()):
            if file.finished and file.at_end and path not in listed:
                del self.files[path]
                self._changed[file.note] = None
        for file, since_s in list(self._gone.items()):
            if time.monotonic() - since_s > _GONE_S or len(self._gone) > _MAX_GONE:
                del self._gone[file]
                self._changed[file.note] = None


def _siblings(path: str) -> Iterator[str]:
    with suppress(OSError):
        yield from map(str, Path(path).parent.iterdir())
