"""Opens the SQLite files of the state folder, each with a schema version."""

import sqlite3
from collections.abc import Sequence
from pathlib import Path

from heliotwin.errors import InputError


def open_database(
    path: Path, migrations: Sequence[str], *, durable: bool = True
) -> sqlite3.Connection:
    """Open `path`, creating or upgrading it. `migrations[n]` takes schema n to n + 1.

    Released migrations never change: append a new one. A `durable` commit survives a power cut;
    any other survives only a killed process. The caller keeps its threads apart.
    """
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        database = sqlite3.connect(path, timeout=30, check_same_thread=False)
        (version,) = database.execute("PRAGMA user_version").fetchone()
        if version > len(migrations):
            database.close()
            raise InputError(
                f"{path}: has schema {version}, and this release reads up to {len(migrations)}: "
                "upgrade Heliotwin"
            )
        if version == 0:
            database.execute("PRAGMA auto_vacuum = INCREMENTAL")
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("PRAGMA journal_size_limit = 67108864")
        database.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
        for number, script in enumerate(migrations[version:], start=version + 1):
            database.executescript(f"BEGIN; {script}; PRAGMA user_version = {number}; COMMIT;")
    except (OSError, sqlite3.DatabaseError) as error:
        raise InputError(f"{path}: cannot be opened: {error}") from error
    return database
