"""Spools all followed files together, in the order of time."""

import math
import threading
import time
from collections.abc import Sequence

from heliotwin_edge.agent import Agent
from heliotwin_edge.clock import EARLIEST_US
from heliotwin_edge.errors import InputError
from heliotwin_edge.files.followed import NOTE_PREFIX, Followed
from heliotwin_edge.files.source import FileSource
from heliotwin_edge.files.watch import Watch
from heliotwin_edge.reader import UnknownTimezoneError
from heliotwin_edge.records import Batch, Problem

# All chunks together stand for about this much of the files, however many there are.
_BUDGET_BYTES = 256_000
_MAX_CHUNK_BYTES = 64_000
_MIN_CHUNK_BYTES = 8_000
_FEW_FILES = 8
_SCAN_S = 0.1
# Looking for changes takes at most this share of the time, even among thousands of files.
_SCAN_SHARE = 0.05
_TIMEZONE_PATIENCE_S = 3.0
_DAY_US = 86_400_000_000


class Follower:
    def __init__(self, sources: Sequence[FileSource], agent: Agent) -> None:
        # Whether all that the files held at the start has been spooled.
        self.caught_up = False
        self._sources, self._agent = sources, agent
        self._damages = agent.spool.damages
        self._watch = Watch(sources, agent.spool.notes(NOTE_PREFIX), agent.health)
        self._timezone = agent.site_timezone
        self._errors: dict[str, str] = {}
        self._chunk_bytes = _MAX_CHUNK_BYTES
        self._started_s = time.monotonic()

    def run(self, stop: threading.Event) -> None:
        while not stop.is_set():
            started_s = time.monotonic()
            self.scan()
            next_scan_s = started_s + max((time.monotonic() - started_s) / _SCAN_SHARE, _SCAN_S)
            while self.advance() and time.monotonic() < next_scan_s and not stop.is_set():
                pass
            stop.wait(next_scan_s - time.monotonic())
        self._unload_all()

    def scan(self) -> None:
        """Looks for new and changed files."""
        agent = self._agent
        if agent.spool.damages != self._damages:
            # Frames may be gone, but the files still hold their rows.
            self._unload_all()
            self._damages = agent.spool.damages
            agent.submit(Batch(), dict.fromkeys(agent.spool.notes(NOTE_PREFIX)))
            self._watch = Watch(self._sources, {}, agent.health)
        if agent.site_timezone not in (None, self._timezone):
            self._unload_all()
            self._timezone = agent.site_timezone
        self._watch.scan()
        self._errors = {k: v for k, v in self._errors.items() if k in self._watch.files}

    def advance(self) -> bool:
        """Spools the next stretch of time, and says whether there was one."""
        if not self._agent.spool.has_room():
            return False
        try:
            loaded = self._load_earliest()
        except UnknownTimezoneError as error:
            if time.monotonic() - self._started_s > _TIMEZONE_PATIENCE_S:
                self._agent.health.fail(
                    "time zone",
                    "files wait until the twin tells the site's time zone, or the gateway file "
                    f"gives `timezone`: {error}",
                )
            return False
        self._agent.health.recover("time zone")
        batch = Batch(problems=self._watch.problems)
        self._watch.problems = []
        until_us = min((file.chunk.last_us for file in loaded if file.chunk), default=0)
        for file in loaded:
            if file.next_us is not None and file.next_us <= until_us:
                file.take(until_us, batch)
                self._watch.mark(file)
        if (notes := self._watch.take_notes()) or batch.problems:
            self._agent.submit(batch, notes)
        self.caught_up |= all(file.at_end for file in self._watch.files.values())
        return bool(loaded)

    def _load_earliest(self) -> list[Followed]:
        """Each file that may hold one of the next rows gets a chunk; later files wait unread."""
        waiting = [file for file in self._watch.files.values() if file.chunk or not file.at_end]
        many = len(waiting) > _FEW_FILES
        for file in waiting:
            if file.next_us is None:
                is_new = file.place.bookmark is None and many
                self._load(file, _MIN_CHUNK_BYTES if is_new else self._chunk_bytes)
                if is_new:
                    file.unload()
        loaded: list[Followed] = []
        until_us = math.inf
        for file in sorted(waiting, key=lambda file: file.next_us or 0):
            if file.next_us is not None and file.next_us <= until_us and file.chunk is None:
                self._load(file, self._chunk_bytes)
            if file.chunk is not None:
                loaded.append(file)
                until_us = min(until_us, file.chunk.last_us)
        share_bytes = _BUDGET_BYTES // max(len(loaded), 1)
        self._chunk_bytes = min(max(share_bytes, _MIN_CHUNK_BYTES), _MAX_CHUNK_BYTES)
        # A file that was rotated during its read may hold earlier rows: wait for the next scan.
        return [] if any(file.signature is None for file in waiting) else loaded

    def _load(self, file: Followed, size_bytes: int) -> None:
        path, done_bytes = file.place.path, file.place.done_bytes
        try:
            file.load(size_bytes, self._timezone, self._latest_us())
        except UnknownTimezoneError:
            file.unload()
            raise
        except InputError as error:
            file.unload()
            file.at_end, file.next_us = True, None
            self._agent.health.fail(path, str(error).removeprefix(path).lstrip(":, "))
            if self._errors.get(path) != str(error):
                self._watch.problems.append(Problem("unreadable file", str(error)))
            self._errors[path] = str(error)
        else:
            self._agent.health.recover(path)
            self._errors.pop(path, None)
            if file.place.done_bytes != done_bytes:
                self._watch.mark(file)

    def _latest_us(self) -> float:
        now_us = (time.time() - (self._agent.clock.offset_s or 0)) * 1e6
        return now_us + _DAY_US if now_us > EARLIEST_US else math.inf

    def _unload_all(self) -> None:
        for file in self._watch.files.values():
            file.unload()
