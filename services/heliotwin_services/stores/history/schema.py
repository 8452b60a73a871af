"""The tables of the history file. Released migrations never change: append a new one.

An alarm and a sweep's analysis are stored as JSON of their fields, so a new field needs a default
and a renamed one a migration.
"""

MIGRATIONS = (
    """
    -- Numbers here outlive any change of the plant file.
    CREATE TABLE assets (number INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE);

    CREATE TABLE pieces (
        id INTEGER PRIMARY KEY, series TEXT NOT NULL, shard INTEGER NOT NULL, day INTEGER NOT NULL,
        first_us INTEGER NOT NULL, last_us INTEGER NOT NULL,
        first_asset INTEGER NOT NULL, last_asset INTEGER NOT NULL, bytes INTEGER NOT NULL
    );
    CREATE INDEX pieces_by_tile ON pieces (series, shard, day);
    CREATE INDEX pieces_by_time ON pieces (series, last_us, first_us, first_asset, last_asset);
    CREATE TABLE piece_data (id INTEGER PRIMARY KEY, names TEXT NOT NULL, data BLOB NOT NULL);
    CREATE TABLE sizes (series TEXT PRIMARY KEY, bytes INTEGER NOT NULL);
    CREATE TRIGGER piece_added AFTER INSERT ON pieces BEGIN
        INSERT INTO sizes VALUES (new.series, new.bytes)
            ON CONFLICT (series) DO UPDATE SET bytes = bytes + new.bytes;
    END;
    CREATE TRIGGER piece_dropped AFTER DELETE ON pieces BEGIN
        DELETE FROM piece_data WHERE id = old.id;
        UPDATE sizes SET bytes = bytes - old.bytes WHERE series = old.series;
    END;

    CREATE TABLE latest (kind TEXT PRIMARY KEY, names TEXT NOT NULL, data BLOB NOT NULL);

    CREATE TABLE sweeps (
        asset TEXT NOT NULL, shape TEXT NOT NULL, time_us INTEGER NOT NULL,
        analysis TEXT NOT NULL, curve BLOB NOT NULL, healthy_curve BLOB,
        PRIMARY KEY (asset, shape)
    );
    CREATE INDEX sweeps_by_time ON sweeps (shape, time_us);

    CREATE TABLE alarms (
        id TEXT PRIMARY KEY, asset TEXT NOT NULL, revision INTEGER NOT NULL,
        raised_us INTEGER NOT NULL, cleared_us INTEGER, alarm TEXT NOT NULL
    );
    CREATE INDEX alarms_by_asset ON alarms (asset);
    CREATE INDEX alarms_by_clearing ON alarms (cleared_us);

    CREATE TABLE audit (
        number INTEGER PRIMARY KEY, key TEXT NOT NULL UNIQUE, time_us INTEGER NOT NULL,
        change TEXT NOT NULL, asset TEXT NOT NULL, alarm TEXT, kind TEXT, summary TEXT,
        actor TEXT, note TEXT NOT NULL
    );
    CREATE INDEX audit_by_asset ON audit (asset);
    CREATE INDEX audit_by_alarm ON audit (alarm)
    """,
)
