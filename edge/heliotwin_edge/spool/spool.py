"""The spool as the agent sees it: a store on disk that outlives a full disk and its own damage."""

import os
import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from heliotwin_edge.errors import InputError
from heliotwin_edge.health import Health
from heliotwin_edge.records import Batch, Problem
from heliotwin_edge.spool.store import Head, Notes, Store, salvage
from heliotwin_edge.wire.splitting import Body, pack_bodies

DEFAULT_MAX_BYTES = 1_000_000_000
MEMORY_BYTES = 2_000_000

_DISK_TROUBLE = ("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_CANTOPEN", "SQLITE_READONLY")


class Depth(NamedTuple):
    frames: int
    size_bytes: int
    dropped_readings: int


class Spool:
    """Thread-safe. While the disk takes no writes, frames queue in memory behind those on disk.

    Notes, such as the place reached in a file, reach the disk only together with the frames
    that came before them.
    """

    def __init__(self, folder: Path, max_bytes: int, health: Health) -> None:
        self.max_bytes = max_bytes
        # Counts the times that the file was found damaged, and its notes forgotten.
        self.damages = 0
        self._path = folder / "spool.db"
        self._health = health
        self._lock = threading.RLock()
        self._disk: Store | None = None
        self._memory: Store | None = None
        self._notes: dict[str, str | None] = {}
        self._unsaved_notes: dict[str, str | None] = {}
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot hold the spool: {error.strerror}") from None
        if not os.access(self._path if self._path.exists() else folder, os.W_OK):
            raise InputError(f"{folder}: cannot hold the spool: no permission to write")
        with self._surviving():
            self._open()

    def append(self, bodies: Sequence[Body], notes: Notes) -> None:
        with self._lock:
            dropped = self.depth().dropped_readings
            self._notes.update(notes)
            for name in [name for name, value in notes.items() if value is None]:
                del self._notes[name]
            self._unsaved_notes.update(notes)
            if not self._write(bodies):
                self._in_memory().append(bodies, {})
            if self.depth().dropped_readings > dropped:
                self._health.fail("spool size", "at its cap: the oldest readings are dropped")

    def note(self, name: str) -> str | None:
        return self._notes.get(name)

    def notes(self, prefix: str) -> dict[str, str]:
        with self._lock:
            return {name: v for name, v in self._notes.items() if v and name.startswith(prefix)}

    def head(self) -> Head:
        with self._lock:
            return self._sending().head()

    def read(self, stream: str, number: int) -> bytes | None:
        """None if the frame has gone since `head` was asked."""
        with self._lock, self._surviving():
            head = self.head()
            if stream == head.stream and head.oldest <= number <= head.last:
                return self._sending().read(number).data
        return None

    def trim(self, stream: str, number: int) -> None:
        with self._lock:
            self._sending().trim(stream, number)

    def tidy(self) -> None:
        """Frees the room of frames with a receipt, and tries a failing disk again."""
        with self._lock:
            for store in self._stores():
                with self._surviving():
                    store.tidy()
            if self._memory is not None:
                self._write(())
            if not self.depth().frames:
                self._health.recover("spool size")

    def depth(self) -> Depth:
        with self._lock:
            stores = self._stores()
            return Depth(
                sum(map(len, stores)),
                sum(store.size_bytes for store in stores if len(store)),
                sum(store.dropped_readings for store in stores),
            )

    def has_room(self) -> bool:
        """A source that can wait, such as a file, leaves half for those that cannot."""
        with self._lock:
            store = self._stores()[-1]
            return not len(store) or store.size_bytes < store.max_bytes / 2

    def close(self) -> None:
        with self._lock:
            self.tidy()
            for store in self._stores():
                store.close()

    def _stores(self) -> list[Store]:
        stores = [store for store in (self._disk, self._memory) if store is not None]
        return stores or [self._in_memory()]

    def _sending(self) -> Store:
        stores = self._stores()
        return next(filter(len, stores), stores[-1])

    def _in_memory(self) -> Store:
        if self._memory is None:
            self._memory = Store(None, min(MEMORY_BYTES, self.max_bytes))
        return self._memory

    def _open(self) -> Store:
        if self._disk is None:
            self._disk = Store(self._path, self.max_bytes)
            self._notes = {**self._disk.notes(), **self._unsaved_notes}
        return self._disk

    def _write(self, bodies: Sequence[Body]) -> bool:
        with self._surviving():
            if (memory := self._memory) is None:
                self._open().append(bodies, self._unsaved_notes)
            else:
                waiting = chain(memory.waiting(), bodies)
                self._open().append(waiting, self._unsaved_notes, memory.dropped_readings)
                memory.close()
            self._memory, self._unsaved_notes = None, {}
            self._health.recover("spool disk")
            return True
        return False

    @contextmanager
    def _surviving(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.ProgrammingError:
            # Such as a use after `close`, which says nothing about the file.
            raise
        except (sqlite3.Error, UnicodeDecodeError) as error:
            name = getattr(error, "sqlite_errorname", "")
            if name.startswith("SQLITE_BUSY"):
                raise InputError(f"{self._path.parent}: another agent uses this spool") from None
            if name.startswith(_DISK_TROUBLE):
                self._report_disk(error)
                return
            try:
                self._rebuild(error)
            except (OSError, sqlite3.Error) as failure:
                self._report_disk(failure)

    def _report_disk(self, error: Exception) -> None:
        self._health.fail("spool disk", f"{error}; readings wait in memory instead")

    def _rebuild(self, cause: Exception) -> None:
        """Keeps the damaged file beside a new one, which gets what can be saved."""
        if self._disk is not None:
            self._disk.close()
        self._disk, self._notes, self._unsaved_notes = None, {}, {}
        self.damages += 1
        damaged = self._path.with_name("damaged.db")
        for ending in ("-wal", ""):
            Path(f"{damaged}{ending}").unlink(missing_ok=True)
            if (part := Path(f"{self._path}{ending}")).exists():
                part.rename(f"{damaged}{ending}")
        detail = (
            f"was damaged ({cause}) and is kept as {damaged.name}; its readable frames are sent, "
            "and files are read again"
        )
        self._health.fail("spool", detail)
        report = pack_bodies(Batch(problems=[Problem("spool damaged", f"the spool {detail}")]))
        self._open().append(chain(report, salvage(damaged)), {})
