"""Time series in SQLite, as blobs of columns.

A tile is a day of a shard of assets. A write appends a piece to each tile that it touches, and
a read merges pieces, so storing the same rows twice changes nothing that can be read.
"""

import sqlite3
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from heliotwin.times import DAY_US
from heliotwin_services.stores.history.rows import Rows, merge

# A run of this many small pieces becomes one, so that reads stay quick and writes stay small.
_RUN = 8
_SMALL_BYTES = 65_536

Tile = tuple[int, int]  # the first asset of its shard, and its day


@dataclass(frozen=True)
class Series:
    """A day starts `day_start_us` after midnight UTC. See `merge` for `overwrite`."""

    name: str
    overwrite: bool
    number_type: str = "<f4"
    shard_size: int = 1
    day_start_us: int = 0

    def append(self, database: sqlite3.Connection, rows: Rows) -> None:
        if len(rows) == 0:
            return
        shard = rows.asset - rows.asset % self.shard_size
        day = (rows.time_us - self.day_start_us) // DAY_US
        order = np.lexsort((day, shard))
        edges = np.flatnonzero((np.diff(shard[order]) != 0) | (np.diff(day[order]) != 0)) + 1
        for index in np.split(order, edges):
            self._append_piece(
                database, (int(shard[index[0]]), int(day[index[0]])), rows.take(index)
            )

    def read(self, database: sqlite3.Connection, asset: int, start_us: int, stop_us: int) -> Rows:
        """The asset's rows from `start_us` up to, but not at, `stop_us`."""
        # By the assets that a piece holds, since shards change their size as a plant grows.
        stored = database.execute(
            "SELECT names, data FROM piece_data WHERE id IN (SELECT id FROM pieces"
            " WHERE series = ? AND last_us >= ? AND first_us < ?"
            " AND ? BETWEEN first_asset AND last_asset) ORDER BY id",
            (self.name, start_us, stop_us, asset),
        )
        return merge(
            [
                piece.take(
                    (piece.asset == asset) & (piece.time_us >= start_us) & (piece.time_us < stop_us)
                )
                for piece in self._unpack(stored)
            ],
            overwrite=self.overwrite,
        )

    def span_us(self, database: sqlite3.Connection) -> tuple[int, int] | None:
        """The times of the first and the last row."""
        first_us, last_us = database.execute(
            "SELECT min(first_us), max(last_us) FROM pieces WHERE series = ?", (self.name,)
        ).fetchone()
        return None if first_us is None else (first_us, last_us)

    def size_bytes(self, database: sqlite3.Connection) -> int:
        row = database.execute("SELECT bytes FROM sizes WHERE series = ?", (self.name,)).fetchone()
        return int(row[0]) if row else 0

    def drop_oldest_piece(self, database: sqlite3.Connection) -> None:
        database.execute(
            "DELETE FROM pieces WHERE id ="
            " (SELECT id FROM pieces WHERE series = ? ORDER BY last_us LIMIT 1)",
            (self.name,),
        )

    def pop_oldest_tile(self, database: sqlite3.Connection) -> Rows:
        pieces = database.execute(
            "SELECT id FROM pieces WHERE series = ?1 AND (shard, day) ="
            " (SELECT shard, day FROM pieces WHERE series = ?1 ORDER BY last_us LIMIT 1)"
            " ORDER BY id",
            (self.name,),
        )
        return merge(self._pop(database, [id_ for (id_,) in pieces]), overwrite=self.overwrite)

    def _append_piece(self, database: sqlite3.Connection, tile: Tile, rows: Rows) -> None:
        newest = database.execute(
            "SELECT id, bytes FROM pieces WHERE series = ? AND shard = ? AND day = ?"
            " ORDER BY id DESC LIMIT ?",
            (self.name, *tile, _RUN - 1),
        ).fetchall()
        if len(newest) == _RUN - 1 and all(size < _SMALL_BYTES for _, size in newest):
            earlier = self._pop(database, sorted(id_ for id_, _ in newest))
            rows = merge([*earlier, rows], overwrite=self.overwrite)
        names, data = " ".join(rows.names), rows.pack(self.number_type)
        extent = rows.time_us.min(), rows.time_us.max(), rows.asset.min(), rows.asset.max()
        piece = database.execute(
            "INSERT INTO pieces VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)",
            (self.name, *tile, *map(int, extent), len(names) + len(data)),
        )
        database.execute("INSERT INTO piece_data VALUES (?, ?, ?)", (piece.lastrowid, names, data))

    def _pop(self, database: sqlite3.Connection, ids: list[int]) -> list[Rows]:
        pieces = self._unpack(
            database.execute("SELECT names, data FROM piece_data WHERE id = ?", (id_,)).fetchone()
            for id_ in ids
        )
        popped = list(pieces)
        database.executemany("DELETE FROM pieces WHERE id = ?", [(id_,) for id_ in ids])
        return popped

    def _unpack(self, stored: Iterable[tuple[str, bytes]]) -> Iterable[Rows]:
        return (Rows.unpack(data, names.split(), self.number_type) for names, data in stored)


# The site's own figures are asset 0 of a series that is never trimmed.
TOTALS = Series("totals", overwrite=True, number_type="<f8")
