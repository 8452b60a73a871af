"""The sink that keeps a site's local history, and the queries on its assets."""

import threading
from collections.abc import Collection
from contextlib import closing
from pathlib import Path

import numpy as np

from heliotwin.arrays import Floats, Ints
from heliotwin.channels import KINDS, Kind
from heliotwin.plant.plant import Plant
from heliotwin.results import Periods, Results, Step
from heliotwin.times import DAY_US, NEVER_US
from heliotwin_services.stores.database import open_database
from heliotwin_services.stores.history.archive import FOR_EVER_US, Archive
from heliotwin_services.stores.history.audit import write_events
from heliotwin_services.stores.history.latest import Latest
from heliotwin_services.stores.history.rows import Rows, merge
from heliotwin_services.stores.history.schema import MIGRATIONS
from heliotwin_services.stores.history.series import TOTALS, Series
from heliotwin_services.stores.history.sweeps import write_sweeps
from heliotwin_services.stores.history.trend import daily_r_th

# Of a kind with more assets than this, only those in alarm are kept in full, and at most as many.
MAX_ASSETS_IN_FULL = 1000
_MIN_BUDGET_BYTES = 2**30
_BUDGET_BYTES_PER_ASSET = 2**15
# Of the assets of a large kind, the rollups hold only these and their expected values.
_KEY_CHANNELS = (
    "p_dc_w",
    "heat_w",
    "t_cell_c",
    "r_th_k_cm2_w",
    "pointing_error_deg",
    "p_el_w",
    "covered_s",
)


class History(Archive):
    """One thread writes, and any may read.

    Readings, rollups and daily trends share `budget_bytes`; past it, the oldest by data time go.
    """

    def __init__(self, path: Path, plant: Plant, budget_bytes: int | None = None) -> None:
        self._writer = open_database(path, MIGRATIONS)
        super().__init__(path)
        self._plant = plant
        self._budget_bytes = budget_bytes or max(
            _MIN_BUDGET_BYTES, _BUDGET_BYTES_PER_ASSET * len(plant.ids)
        )
        # Days run from solar midnight, so that none cuts the sunshine in two.
        day_start_us = round(-plant.site.longitude / 360 * DAY_US)
        wide = max(16, len(plant.ids) // 128)
        self._readings = Series("readings", False, "<f4", 16, day_start_us)
        self._rollups = Series("rollups", True, "<f4", wide, day_start_us)
        self._trend = Series("trend", True, "<f4", wide, day_start_us)
        self._numbers = self._number_assets()
        self._latest_lock = threading.Lock()
        self._latest = {kind: self._load_latest(kind) for kind in KINDS}

    def keeps_in_full(self, kind: Kind) -> bool:
        return len(self._plant.assets[kind]) <= MAX_ASSETS_IN_FULL

    def write(self, step: Step) -> None:
        with self._writer as database:
            for results in step.results:
                with self._latest_lock:
                    self._latest[results.kind].update(
                        results.time_us, results.asset, results.values
                    )
                self._readings.append(database, self._rows_kept(results))
            for kind, periods in step.rollups.items():
                self._rollups.append(database, self._rollups_kept(kind, periods))
            if step.totals is not None:
                site = np.zeros_like(step.totals.start_us)
                TOTALS.append(database, Rows.of(step.totals.start_us, site, step.totals.values))
            write_sweeps(database, step.sweeps)
            write_events(database, step.events)
            # A large kind's latest values are too many to save at every step.
            small = {each.kind for each in step.results if self.keeps_in_full(each.kind)}
            for kind in small | step.rollups.keys():
                self._save_latest(kind)
            self._trim()

    def close(self) -> None:
        super().close()
        with closing(self._writer), self._writer:
            for kind in KINDS:
                self._save_latest(kind)

    def latest(
        self, kind: Kind, assets: Ints, names: Collection[str] | None = None
    ) -> tuple[Ints, dict[str, Floats]]:
        """The time (NEVER_US if none) and the values of the newest reading of each asset."""
        with self._latest_lock:
            return self._latest[kind].part(assets, names)

    def readings(self, asset: int, start_us: int = NEVER_US, stop_us: int = FOR_EVER_US) -> Rows:
        return self._read(self._readings, asset, start_us, stop_us)

    def rollups(self, asset: int, start_us: int = NEVER_US, stop_us: int = FOR_EVER_US) -> Rows:
        return self._read(self._rollups, asset, start_us, stop_us)

    def daily_r_th(self, asset: int, start_us: int = NEVER_US) -> Rows:
        recent = daily_r_th(self.rollups(asset, start_us), self._trend.day_start_us)
        earlier = self._read(self._trend, asset, start_us, FOR_EVER_US)
        return merge([earlier, recent], overwrite=True)

    def _read(self, series: Series, asset: int, start_us: int, stop_us: int) -> Rows:
        with self._reading() as database:
            return series.read(database, int(self._numbers[asset]), start_us, stop_us)

    def _rows_kept(self, results: Results) -> Rows:
        kept: Ints | slice = slice(None)
        if not self.keeps_in_full(results.kind):
            alarmed = np.unique(results.asset[results.alarm_kind >= 0])[:MAX_ASSETS_IN_FULL]
            kept = np.flatnonzero(np.isin(results.asset, alarmed))
        values = {name: column[kept] for name, column in results.values.items()}
        return Rows.of(results.time_us[kept], self._numbers[results.asset[kept]], values)

    def _rollups_kept(self, kind: Kind, periods: Periods) -> Rows:
        values = {
            name: column
            for name, column in periods.values.items()
            if self.keeps_in_full(kind) or name.removeprefix("expected_") in _KEY_CHANNELS
        }
        return Rows.of(periods.start_us, self._numbers[periods.asset], values)

    def _trim(self) -> None:
        database, share_bytes = self._writer, self._budget_bytes / 3
        while self._rollups.size_bytes(database) > share_bytes:
            tile = self._rollups.pop_oldest_tile(database)
            self._trend.append(database, daily_r_th(tile, self._trend.day_start_us))
        for series in (self._readings, self._trend):
            while series.size_bytes(database) > share_bytes:
                series.drop_oldest_piece(database)

    def _number_assets(self) -> Ints:
        with self._writer as database:
            database.executemany(
                "INSERT OR IGNORE INTO assets (id) VALUES (?)", zip(self._plant.ids)
            )
            numbers = dict(database.execute("SELECT id, number FROM assets"))
        return np.array([numbers[name] for name in self._plant.ids], dtype=np.int64)

    def _save_latest(self, kind: Kind) -> None:
        latest = self._latest[kind]
        rows = Rows.of(
            latest.time_us, self._numbers[latest.assets.start : latest.assets.stop], latest.values
        )
        self._writer.execute(
            "REPLACE INTO latest VALUES (?, ?, ?)", (kind, " ".join(rows.names), rows.pack("<f4"))
        )

    def _load_latest(self, kind: Kind) -> Latest:
        assets = self._plant.assets[kind]
        latest = Latest(assets)
        query = "SELECT names, data FROM latest WHERE kind = ?"
        for names, data in self._writer.execute(query, (kind,)):
            saved = Rows.unpack(data, names.split(), "<f4")
            _, places, rows = np.intersect1d(
                self._numbers[assets.start : assets.stop], saved.asset, return_indices=True
            )
            saved = saved.take(rows)
            latest.update(saved.time_us, places + assets.start, saved.columns())
        return latest
